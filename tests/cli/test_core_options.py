import json

import click
import pytest
from svdtrack.cli.core_options import core_options
from svdtrack.golden import InputError, Spec

STORED = Spec(size=5, levels=3, multipliers=False, forget=1, rows=9, name="radio")


def parse(*words):
    command = click.command("probe")(core_options(lambda spec: spec))
    return command.main([str(word) for word in words], standalone_mode=False)


@pytest.fixture
def manifest(tmp_path):
    (tmp_path / "radio.json").write_text(json.dumps({"format": 1, "spec": STORED.to_dict()}))
    return tmp_path / "radio.json"


def test_flags_and_a_manifest_give_the_core_again(manifest):
    assert parse() == Spec()
    assert parse(*STORED.flags()) == parse("--config", manifest) == STORED


def test_a_flag_takes_with_it_what_the_stored_value_called_for(manifest):
    spec = parse(
        "--config", manifest, "--algorithm", "urv", "--rotation", "cordic", "--forget", 0.5
    )
    options = {"algorithm": "urv", "rotation": "cordic", "forget": 0.5}
    assert spec == Spec(size=5, multipliers=False, name="radio", **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_toml_under_flags(tmp_path, encoding):
    (tmp_path / "core.toml").write_text('size = 3\nwidth = 12\nforget = "1-2^-5"', encoding)
    spec = parse("--config", tmp_path / "core.toml", "--size", 4)
    assert spec == Spec(size=4, width=12, forget=1 - 2**-5)


@pytest.mark.parametrize(
    ("text", "message"),
    [("size =", "line 1|end of"), ("sise = 3", "'sise'"), ('{"format": 2}', "no manifest")],
)
def test_a_bad_config(tmp_path, text, message):
    (tmp_path / "core.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        parse("--config", tmp_path / "core.toml")

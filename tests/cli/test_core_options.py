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


def test_a_manifest_gives_a_core_with_beams_again(tmp_path):
    beams = {"apply": "mvdr", "steer": (-10, 35), "spacing": 0.1, "wavenumbers": (1, 2)}
    spec, path = Spec(complex=True, streams=2, **beams), tmp_path / "beams.json"
    path.write_text(json.dumps({"format": 1, "spec": spec.to_dict()}))
    assert parse("--config", path) == spec


def test_a_flag_takes_with_it_what_the_stored_value_called_for(manifest):
    spec = parse(
        "--config", manifest, "--algorithm", "urv", "--rotation", "cordic", "--forget", 0.5
    )
    options = {"algorithm": "urv", "rotation": "cordic", "forget": 0.5}
    assert spec == Spec(size=5, multipliers=False, name="radio", **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_toml_under_flags(tmp_path, encoding):
    text = 'size = 3  # 120° apart\nwidth = 12\nforget = "1-2^-5"'
    (tmp_path / "core.toml").write_text(text, encoding)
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


def stored(folder, words, ending="json"):
    """The file that svdtrack writes for the core of `words`."""
    options = parse(*words.split()).to_dict()
    toml = "\n".join(f"{option} = {json.dumps(value)}" for option, value in options.items())
    path = folder / f"core.{ending}"
    path.write_text(toml if ending == "toml" else json.dumps({"format": 1, "spec": options}))
    return path


MADE_WITH = [
    "",
    "--no-multipliers",
    "--complex",
    "--basis angles",
    "--rotation cordic",
    "--rotation mu",
    "--complex --rotation cordic",
    "--algorithm urv",
    "--algorithm qurv",
    "--algorithm svd1",
    "--algorithm svd1 --size 2",
    "--algorithm svd2 --rank 4",
]
ADDED = [
    *(f"--algorithm {name}" for name in ("svd", "urv", "qurv", "svd1", "svd2")),
    *(f"--rotation {name}" for name in ("table", "mu", "cordic", "gentleman")),
    *(f"--pivot {name}" for name in ("restoring", "sum-difference", "restoring-damped")),
    *("--multipliers", "--no-multipliers", "--complex", "--real", "--basis angles"),
    *("--levels 3", "--size 2", "--size 12", "--rank 3", "--forget 1-2^-10", "--extra-bits 2"),
    "--integrate 2048",
]


@pytest.mark.parametrize("ending", ["json", "toml"])
@pytest.mark.parametrize("made_with", MADE_WITH)
def test_flags_act_on_a_written_file_as_on_the_flags_that_made_it(tmp_path, made_with, ending):
    path, compared = stored(tmp_path, made_with, ending), 0
    for added in ADDED:
        try:
            expected = parse(*made_with.split(), *added.split())
        except InputError:
            continue
        assert parse("--config", path, *added.split()) == expected, added
        compared += 1
    assert compared >= 8


def test_a_choice_in_the_file_is_not_dropped_to_make_a_core(tmp_path):
    with pytest.raises(InputError, match="not built"):
        parse("--config", stored(tmp_path, "--rotation gentleman"), "--no-multipliers")


def test_a_fine_batch_takes_the_exact_rule_unless_a_file_holds_another(tmp_path):
    batch = ["--forget", "1", "--rows", "32"]
    assert parse("--config", stored(tmp_path, "--levels 4"), *batch).pivot == "sum-difference"
    older = stored(tmp_path, "--levels 4 --pivot restoring --forget 1 --rows 8")
    assert parse("--config", older, "--size", "3").pivot == "restoring"


def test_a_default_written_by_hand_stays_while_it_can(tmp_path):
    (path := tmp_path / "core.toml").write_text('rotation = "table"')
    assert parse("--config", path, "--algorithm", "qurv").rotation == "table"
    assert parse("--config", path, "--no-multipliers") == Spec(multipliers=False)


MANY = 200_000


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a" + ".a" * MANY + " = 1", "dotted key of over 16 parts in line 1"),
        ("\n[size" + " . 'a'" * 10**5 + "]", "dotted key of over 16 parts in line 2"),
        ("size = {a" + '."#"' * MANY + " = 1}", "dotted key"),
        ("size.a.b = 1", "a table or a dotted key at 'size'"),
        ("size = " + "[" * MANY, "nested"),
        ("size = " + "{a=" * MANY, "nested"),
        ('{"format": 1, "spec": ' + "[" * MANY, "nested"),
        ("algorithm = " + "[" * 200 + "]" * 200, "a list at 'algorithm'"),
        ("size = " + "9" * MANY, "thousands of digits"),
        ("size = 0x" + "f" * MANY, "thousands of digits"),
        ("forget = 0x" + "f" * MANY, "thousands of digits"),
        ("a" * MANY + " = 1", "is not an option"),
        (f"[{'a' * MANY}]\n" * 2, "twice"),
        (f"name = '{'a' * MANY}'", "not an identifier"),
        (f"forget = '{'a' * MANY}'", "not a number"),
        ('size = "3"', "'3' is text in quotes, not an integer"),
        ("#" * 2**21, "over 1 MiB"),
    ],
    ids=lambda text: text[:20],
)
def test_a_monstrous_config_gets_its_cause_in_a_short_line(tmp_path, text, cause):
    (path := tmp_path / "core.toml").write_text(text)
    with pytest.raises(InputError, match=cause) as refusal:
        parse("--config", path)
    assert len(str(refusal.value)) < 300 + len(str(path))

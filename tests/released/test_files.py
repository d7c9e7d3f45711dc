"""The files that release 0.1.0 wrote still open, and can be written over."""

import hashlib
import json
import re
import tarfile
import tomllib
from pathlib import Path

import numpy as np
import pytest
from svdtrack.cli import main
from svdtrack.golden import Model, Ports, Spec, Transfers
from svdtrack.sim import Recording

SPEC = Spec(size=2, width=8, forget=0.75, algorithm="urv")
MANIFEST = Path("core/svdtrack.json")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("core").mkdir()
    with tarfile.open(Path(__file__).with_name("files.tar.xz")) as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            Path(member.name).write_bytes(archive.extractfile(member).read())


def svdtrack(words):
    return main(words.split())


def bundle():
    paths = (path for path in Path("core").rglob("*") if path.is_file())
    return {path.relative_to("core").as_posix(): path.read_bytes() for path in paths}


def ports():
    verilog = Path("core/svdtrack.v").read_text("utf-8")
    top = re.search(r"(?ms)^module svdtrack\(.*?^endmodule", verilog)[0]
    return set(re.findall(r"(?m)^ *(input|output) (?:wire )?(\[\d+:0\] )?(\w+)", top))


@pytest.mark.parametrize("config", [MANIFEST, "core.toml"], ids=str)
def test_the_manifest_and_the_config_give_the_same_result_over_the_old_one(config):
    with np.load("out.npz") as archive:
        old = dict(archive)
    words = f"simulate in.csv --config {config} --tap 0 --report-every 10 --refine 2 -o out.npz"
    written = Path("out.npz").stat().st_ino
    assert svdtrack(words) == 0
    assert Path("out.npz").stat().st_ino != written
    with np.load("out.npz") as new:
        for name in ("index", "sigma", "V", "overflow", "tap"):
            np.testing.assert_array_equal(new[name], old[name], name, strict=True)


def test_the_result_opens_as_a_recording():
    with np.load("out.npz") as old:
        np.testing.assert_array_equal(Recording("out.npz", variable="sigma").read(), old["sigma"])


def test_the_bundle_is_written_over_from_its_own_manifest():
    old, old_ports, manifest = bundle(), ports(), json.loads(MANIFEST.read_text())
    assert svdtrack(f"generate --config {MANIFEST} --clock 80 -o core") == 0
    new = bundle()
    assert old.keys() <= new.keys()
    assert b"-period 12.500" in new["svdtrack.xdc"]
    assert len(old_ports) == 12 and ports() == old_ports
    # A core may get faster.
    assert json.loads(new[MANIFEST.name])["cycles_per_update"] <= manifest.pop("cycles_per_update")
    assert manifest.items() <= json.loads(new[MANIFEST.name]).items()
    listed = re.findall(r"(?m)^(\w{64})  (.+)$", new.pop("svdtrack.sha256").decode())
    assert set(listed) == {(hashlib.sha256(new[name]).hexdigest(), name) for name in new}


def test_the_old_checksums_still_guard_a_file_that_the_user_changed(capsys):
    with Path("core/svdtrack_tb.v").open("a") as file:
        file.write("// mine\n")
    before = bundle()
    assert svdtrack(f"generate --config {MANIFEST} -o core") == 1
    assert "svdtrack_tb.v" in capsys.readouterr().err
    assert bundle() == before


def test_the_model_answers_the_old_testbench():
    sent, expected = (
        Path(f"core/svdtrack_{k}.hex").read_text().split() for k in ("input", "expected")
    )
    lanes, sides = Ports(SPEC), np.array([int(line[0], 16) for line in sent])
    data = [lanes.input_word.unpack(int(line[1:], 16)) for line in sent]
    reports = Model(SPEC).run(Transfers(np.array(data), sides & 3, sides >> 2))
    words = [lanes.report_word.pack(row) for report in reports.data for row in report]
    assert words == [int(line[1:], 16) for line in expected]


def test_a_new_search_writes_over_the_config():
    Path("earlier.toml").write_bytes(Path("core.toml").read_bytes())
    search = "explore in.csv --config earlier.toml --rank 1 --max-error 0.04 --jobs 1 -o core.toml"
    assert svdtrack(f"{search} --width 8 --rotation table --fold 1") == 0
    config = Path("core.toml").read_text()
    assert "0.04 was allowed" in config
    assert Spec.from_dict(tomllib.loads(config)) == SPEC

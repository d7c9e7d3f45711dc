"""No command replaces what it reads, or a file that it did not write and was not told to."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from scenes import ring, snapshots
from svdtrack.cli import main

ROWS = snapshots(ring(3, 0.3), [(50, 20)], rows=40).rows.astype(np.complex64)
NULL = "--engine float --apply null --rank 1"
DIRECTION = "simulate a.npy --engine float --estimate direction --rank 1 --array geo.csv -o run.npz"
SEARCH = "explore a.npy --rank 1 --max-error 0.1"


def sigmf(stem, rows, dataset=None):
    about = {"core:datatype": "cf32_le", "core:num_channels": rows.shape[1]}
    about |= {"core:dataset": dataset} if dataset else {}
    Path(f"{stem}.sigmf-meta").write_text(json.dumps({"global": about}))
    Path(dataset or f"{stem}.sigmf-data").write_bytes(rows.tobytes())


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("a.npy", ROWS)
    np.savetxt("geo.csv", ring(3, 0.3))
    np.savetxt("gains.csv", [1, 2, 3])
    Path("core.toml").write_text('array = "geo.csv"')
    for k in range(3):
        sigmf(f"ant{k}", ROWS[:, [k]])
    streams = [{"name": f"ant{k}"} for k in range(3)]
    Path("all.sigmf-collection").write_text(json.dumps({"collection": {"core:streams": streams}}))
    sigmf("named", ROWS, "raw.sigmf-data")
    os.link("a.npy", "hard.csv")
    os.link("raw.sigmf-data", "dataset.csv")
    os.symlink("a.npy", "soft.npz")
    os.symlink("core.toml", "config.png")


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def assert_refused(command, words, capsys):
    before, _ = contents(), capsys.readouterr()
    assert main(command.split()) == 1
    assert words in capsys.readouterr().err.splitlines()[-1]
    assert contents() == before


@pytest.mark.parametrize(
    "command",
    [
        f"simulate all.sigmf-collection {NULL} --write ant0.sigmf-meta",
        f"simulate all.sigmf-collection --variable ant0,ant1 {NULL} --write ant2.sigmf-data",
        f"simulate named.sigmf-meta {NULL} --write raw.sigmf-meta",
        f"simulate a.npy ant0.sigmf-data {NULL} --write ant0.sigmf-meta",
        f"simulate a.npy {NULL} --steer 50 --array geo.csv --write geo.csv",
        f"simulate a.npy {NULL} --config core.toml --write geo.csv",
        f"simulate a.npy {NULL} --gains gains.csv --write gains.csv",
        f"simulate a.npy {NULL} --write hard.csv",
        "simulate a.npy -o soft.npz",
        "simulate a.npy --config core.toml --plot config.png",
        "simulate a.npy --noise named.sigmf-meta --engine amaranth --vcd raw.sigmf-data",
        "calibrate a.npy --config core.toml --direction 50 -o geo.csv",
        "calibrate named.sigmf-meta --array geo.csv --direction 50 -o dataset.csv",
        f"{SEARCH} --config core.toml",
        f"{SEARCH} --config core.toml -o config.toml",
    ],
)
def test_no_output_replaces_an_input(command, capsys):
    assert_refused(command, "which is an input", capsys)


def test_a_manifest_is_written_again_only_for_its_own_core(capsys):
    assert (
        main(["generate", "--size", "2", "--width", "8", "--algorithm", "urv", "-o", "core"]) == 0
    )
    again = "generate --config core/svdtrack.json -o core"
    assert_refused(f"{again} --width 9", "which is an input", capsys)
    Path("core/svdtrack.v").chmod(0o600)
    assert main(again.split()) == 0
    assert Path("core/svdtrack.v").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (DIRECTION, "run-direction.csv"),
        (DIRECTION, "run-direction.png"),
        (f"simulate a.npy {NULL} --write out.sigmf-meta", "out.sigmf-data"),
        (f"simulate a.npy {NULL} --write out.sigmf-data", "out.sigmf-meta"),
        ("experiment table-1 -o .", "table-1.md"),
        ("experiment table-1 -o .", "table-1.csv"),
    ],
)
def test_a_name_that_was_not_typed_replaces_only_what_svdtrack_wrote(command, name, capsys):
    Path(name).write_text("index,mine\n1,2\n")
    assert_refused(command, f"{name}, which was not written by svdtrack", capsys)
    Path(name).unlink()
    assert main(command.split()) == 0
    Path(name).chmod(0o600)
    assert main(command.split()) == 0
    assert Path(name).stat().st_mode & 0o777 == 0o600
    Path(name).write_bytes(Path(name).read_bytes() + b"my notes\n")
    assert_refused(command, "changed since", capsys)


def test_a_recording_beside_the_output_and_a_picture_beside_the_config(capsys):
    assert_refused(f"simulate a.npy {NULL} --write ant0.sigmf-meta", "ant0.sigmf-data", capsys)
    Figure().savefig("best.png")
    assert_refused(f"{SEARCH} -o best.toml", "best.png, which was not written", capsys)


def test_the_files_of_an_earlier_release_are_replaced(capsys):
    Path("run-direction.csv").write_text("index,direction_0_degrees\n1,nan\n2,-1.5e-05\n")
    Figure().savefig("run-direction.png")
    assert_refused(DIRECTION, "run-direction.png", capsys)
    Figure(figsize=(8, 7.8)).savefig("run-direction.png", dpi=120)
    assert main(DIRECTION.split()) == 0
    assert imread("run-direction.png").std() > 0

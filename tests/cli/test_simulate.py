import csv
import json
import os
import re
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from pictures import leave_blank
from support import recording, soaked
from svdtrack import sim
from svdtrack.cli import main
from svdtrack.sim import signals
from threadpoolctl import ThreadpoolController

SAMPLES = np.random.default_rng(0).standard_normal((24, 2)) * [3, 1]
SMALL = "--algorithm urv --width 8"
SVDTRACK = Path(sys.executable).with_name("svdtrack")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (folder := tmp_path / "mes données").mkdir()
    monkeypatch.chdir(folder)
    np.savetxt("in.csv", SAMPLES, delimiter=",")
    return folder


def simulate(words, *more):
    return main(["simulate", *shlex.split(words), *map(str, more)])


def table(path):
    with open(path, newline="") as file:
        header, *rows = csv.reader(file)
    return dict(zip(header, np.array(rows, float).T, strict=True))


@pytest.mark.parametrize("engine", ["amaranth", "verilator"])
def test_hardware_equals_the_golden_engine(engine, capsys):
    words = f"in.csv {SMALL} --report-every 5 --refine 2"
    assert simulate(f"{words} -o golden.npz --plot p.png") == 0
    assert simulate(f"{words} -o core.npz --vcd w.vcd --engine {engine}") == 0
    golden, core = np.load("golden.npz"), np.load("core.npz")
    assert golden.files == core.files == ["index", "sigma", "V", "overflow", "floor"]
    for name in golden.files:
        np.testing.assert_array_equal(core[name], golden[name], strict=True)
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    assert " clk " in Path("w.vcd").read_text()
    assert "cycles an update" in capsys.readouterr().out


def test_a_silent_recording_has_no_subspace_to_compare(capsys):
    np.save("silent.npy", 0 * SAMPLES)
    assert simulate(f"silent.npy {SMALL} --engine float") == 0
    printed, warned = capsys.readouterr()
    assert "zero throughout" in warned and "Against LAPACK" in printed and "subspace" not in printed
    # In so long a silence LAPACK's last values fall to zero, but the earlier reports still count.
    np.save("ending.npy", np.pad(np.tile(SAMPLES, (20, 1)), ((0, 1200), (0, 0))))
    assert simulate(f"ending.npy {SMALL} --forget 0.5 --engine float") == 0
    assert "subspace" in capsys.readouterr().out


def test_the_summary_gives_lapacks_values(capsys):
    assert simulate("in.csv --forget 1 --refine 4") == 0
    printed = capsys.readouterr().out
    assert all(f"{value:.6g}" in printed for value in np.linalg.svd(SAMPLES).S)


def test_the_summary_gives_the_columns_and_the_scale(capsys):
    counts = np.column_stack([np.arange(24) / 100, np.rint(SAMPLES)])
    np.savetxt("counts.csv", counts, delimiter=",", header="time,left,right", comments="")
    assert simulate("counts.csv") == 0
    printed = capsys.readouterr().out
    assert "Columns tracked: left, right\n" in printed
    assert f"Full scale: {abs(counts).max():g}, the recording's peak" in printed
    assert "--full-scale 32768 takes them as they are" in printed


def test_json_is_all_that_is_printed_and_python_gives_the_same(capsys):
    assert simulate("in.csv --full-scale 2 --gains 1,2 --rank 1 --json -o out.npz") == 0
    printed = capsys.readouterr()
    summary = json.loads(printed.out)
    assert summary == sim.simulate("in.csv", full_scale=2, gains=[1, 2], rank=1).summary()
    assert " ".join(summary) == "rows columns full_scale sigma_error distance warnings estimate"
    assert (summary["rows"], summary["full_scale"], summary["estimate"]) == (24, 2, [])
    assert f"warning: {summary['warnings'][0]}\n" in printed.err


def test_json_has_the_estimate_after_the_gains(capsys):
    errors = np.exp(1j * np.radians([0, 70, -120, 35]))
    waves = signals.plane_waves(200, 4, [-np.pi * np.sin(np.radians(20))], snr_db=20)
    np.save("array.npy", waves.samples * errors)
    np.savetxt("gains.csv", 1 / errors)
    options = "--gains gains.csv --estimate direction --spacing 0.5 --rank 1 --json"
    assert simulate(f"array.npy {options}") == 0
    assert json.loads(capsys.readouterr().out)["estimate"] == pytest.approx([20], abs=1)


def test_the_mains_frequency():
    options = "--window 8 --limit 3000 --report-every 10 --estimate frequency --rank 2 -o out.npz"
    assert simulate(options, recording("enf_whu_001_ref.wav")) == 0
    found = table("out-frequency.csv")
    assert abs(found["frequency_0_hz"][found["index"] > 500] - 50.037).mean() < 0.02
    assert Path("out-frequency.png").exists()


@pytest.mark.parametrize("engine", ["compiled", soaked("verilator")])
def test_the_direction_in_the_pooled_antenna_capture(engine, monkeypatch):
    leave_blank(monkeypatch)
    reading = "--variable output_samples_frame_* --channel-axis 1 --report-every 64"
    options = f"--engine {engine} --estimate direction --rank 1 --spacing 0.94 -o out.npz"
    assert simulate(f"{reading} {options}", recording("client_x1_for_az.mat")) == 0
    found = table("out-direction.csv")
    assert found["index"][-1] == 15360
    assert np.median(found["direction_0_degrees"]) == pytest.approx(-11.3, abs=0.5)


def test_the_dryers_singular_values():
    options = "--window 5 --remove-mean --forget 1 --refine 60 --engine float --rotation cordic"
    assert simulate(options, "--report-every", 1000, "-o", "out.npz", recording("dryer.dat")) == 0
    expected = [81.21, 56.36, 46.52, 34.73, 27.31, 23.70, 12.19, 2.463, 0.8443, 0.6452]
    np.testing.assert_allclose(np.load("out.npz")["sigma"][-1], expected, 5e-4)


def test_tls_and_poles_of_noise_free_data(monkeypatch):
    leave_blank(monkeypatch)
    exact = "--engine float --rotation cordic --refine 20 -o out.npz --estimate"
    np.save("fit.npy", np.column_stack([SAMPLES, SAMPLES @ [2, -0.5]]))
    assert simulate(f"fit.npy {exact} tls") == 0
    assert [column[-1] for column in table("out-tls.csv").values()] == pytest.approx([24, 2, -0.5])
    np.save("ring.npy", ((0.8 + 0.5j) ** np.arange(30)).real)
    assert simulate(f"ring.npy --window 4 --rank 2 {exact} poles") == 0
    found = table("out-poles.csv")
    assert (found["pole_1_real"][-1], found["pole_1_imag"][-1]) == pytest.approx((0.8, 0.5))


def test_raw_samples_take_size_for_the_file():
    (SAMPLES * 1000).astype("<i2").tofile("in.bin")
    assert simulate("in.bin --dtype ri16_le --size 2 --window 2 --engine float -o out.npz") == 0
    assert np.load("out.npz")["V"].shape == (23, 4, 4)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("in.csv --size 1", "--size 1 is out of range"),
        ("in.csv --size 65", "--size 65 is out of range"),
        ("in.csv --size two", "--size"),
        ("in.csv --width 7", "--width 7 is out of range"),
        ("in.csv --forget 1.5", "--forget 1.5 is out of range"),
        ("in.csv --forget nan", "--forget nan"),
        ("in.csv --frget 1", "--frget"),
        ("in.csv --config none.toml", "none.toml"),
        ("in.csv --full-scale 0", "--full-scale 0.0 is out of range"),
        ("in.csv --full-scale inf", "--full-scale inf"),
        ("in.csv --full-scale 1e-300", "far below the peak"),
        ("in.csv --gains 1,2,3", "--gains has 3 factors, but the recording has 2"),
        ("in.csv --gains 1,1j --real", "give --complex"),
        ("in.csv --gains 1e308,1", "smaller factors"),
        ("in.csv --gains none.csv --json", "neither a list of numbers nor a file"),
        ("in.csv --gains out.npz", "would overwrite out.npz"),
        ("in.csv --rank 2", "--rank 2 is out of range"),
        ("in.csv --estimate frequency", "give --rank"),
        ("in.csv --estimate direction --rank 1 --spacing 0.5", "complex"),
        ("in.csv --spacing 0.5", "--estimate direction"),
        ("in.csv --variable x", "--variable does not apply"),
        ("in.csv --vcd w.vcd", "--vcd"),
        ("in.csv --engine amaranth --vcd in.csv", "would overwrite in.csv"),
        ("in.csv --plot p.doc", "--plot p.doc"),
        ("in.csv --plot nowhere/p.png", "cannot write nowhere/p.png"),
        ("ragged.csv", "ragged.csv, line 3"),
        ("nan.csv --plot p.png", "nan.csv, line 2"),
        ("empty.csv", "empty.csv is empty"),
        ("none.csv", "none.csv does not exist"),
        (".", "not an ordinary file"),
    ],
)
def test_a_failure_is_one_line_and_writes_nothing(words, message, folder, capsys):
    Path("ragged.csv").write_text("1 2 3\n4 5 6\n7 8\n")
    Path("nan.csv").write_text("1 2\n3 NaN\n")
    Path("empty.csv").touch()
    Path("out.npz").write_text("an earlier result")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert simulate(words, "-o", "out.npz") != 0
    printed = capsys.readouterr()
    assert re.fullmatch(rf"svdtrack: .*{re.escape(message)}.*\n", printed.err)
    assert not printed.out
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_full_disk(folder):
    resource = pytest.importorskip("resource")
    done = subprocess.run(
        [SVDTRACK, "simulate", "in.csv", "--engine", "float", "-o", "out.npz"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (512, 512)),
        env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert re.fullmatch(r"svdtrack: cannot write out.npz: .*\n", done.stderr)
    assert os.listdir(folder) == ["in.csv"]


def test_lapack_gets_one_thread_for_as_long_as_the_command_runs(monkeypatch):
    blas, qr, seen = ThreadpoolController().select(user_api="blas"), np.linalg.qr, set()

    def threads():
        return {library["num_threads"] for library in blas.info()}

    def watched_qr(*arguments, **keywords):
        seen.update(threads())
        return qr(*arguments, **keywords)

    monkeypatch.setattr(np.linalg, "qr", watched_qr)
    with blas.limit(limits=2):
        assert main(["simulate", "in.csv", "--engine", "float"]) == 0
        assert (seen, threads()) == ({1}, {2})


@pytest.mark.parametrize("number", [soaked(signal.SIGINT), signal.SIGTERM])
def test_an_interruption_leaves_nothing_behind(number, folder):
    np.save("long.npy", signals.tone(10**6).samples)
    words = f"simulate long.npy {SMALL} --window 2 --engine verilator -o out.npz --vcd w.vcd"
    with psutil.Popen(
        [SVDTRACK, *words.split()],
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        while not any(path.stat().st_size for path in folder.glob(".*.vcd")):
            assert run.poll() is None
            time.sleep(0.02)
        children = run.children(recursive=True)
        run.send_signal(number)
        assert run.communicate()[1] == "svdtrack: interrupted\n"
    assert children and not any(child.is_running() for child in children)
    assert sorted(os.listdir(folder)) == ["in.csv", "long.npy"]

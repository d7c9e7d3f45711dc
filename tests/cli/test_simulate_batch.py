"""`svdtrack simulate --batch`."""

import json

import h5py
import numpy as np
import pytest
import scipy.io
from alone import gaussian
from matrices import assert_is_the_svd
from svdtrack.cli import main
from svdtrack.golden import InputError, Spec
from svdtrack.sim import BatchResult, simulate

A = gaussian(np.random.default_rng(0), (7, 4, 3), True)
PAGES = np.moveaxis(A, 0, -1)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(name, array):
    if name.endswith(".npy"):
        np.save(name, array)
    elif name.endswith(".npz"):
        np.savez(name, H=array)
    elif name.endswith(".mat"):
        scipy.io.savemat(name, {"H": array})
    else:
        with h5py.File(name, "w") as file:
            file["H"] = array.T if "matlab" in name else array
            file["H"].attrs.update({"MATLAB_class": "double"} if "matlab" in name else {})


@pytest.mark.parametrize(
    ("name", "array", "more"),
    [
        *((name, A, []) for name in ("a.npy", "a.npz", "a.mat", "a.h5", "matlab.h5")),
        ("pages.mat", PAGES, []),
        ("matlab.h5", PAGES, []),
        ("pages.npy", PAGES, ["--channel-axis", "1"]),
        ("rows.npy", A.reshape(-1, 3), []),
        ("symbols.npy", A[None], []),
        ("fortran.npy", np.asfortranarray(A), []),
    ],
)
def test_a_stack_gives_the_svd_of_each_matrix_as_it_was_sent(name, array, more):
    save(name, array)
    assert main(["simulate", name, "--batch", "4", "--left", "-o", "out.npz", *more]) == 0
    out = np.load("out.npz")
    assert out["U"].shape == A.shape and not out["unconverged"].any()
    assert_is_the_svd(A, out["sigma"], out["V"], out["U"])


@pytest.mark.parametrize(
    ("name", "array", "more", "words"),
    [
        ("a.npy", A.reshape(-1, 3)[:-1], [], "ends inside a matrix: its 27 rows leave 3 of the 4"),
        ("a.npy", A[0, :3], [], "ends inside a matrix"),
        ("a.npy", A[:4, :3], [], "its matrices have 3 rows and not 4; give --batch 3"),
        ("a.npy", A, ["--channel-axis", "2", "--batch", "5"], "no axis beside axis 2"),
        ("a.npy", np.ones((4, 4, 70)), [], "64 columns at most; give --channel-axis 1"),
        ("a.mat", np.ones((4, 4, 9)), [], "may lie either way"),
        ("a.npy", A, ["--refine", "3"], "cannot go with --refine"),
        ("a.npy", A, ["--estimate", "frequency"], "cannot go with --estimate"),
        ("a.npy", A, ["--rotation", "cordic"], "cannot go with --rotation"),
        ("a.npy", A, ["--spectrum", "36"], "cannot go with --spectrum"),
        ("a.npy", A, ["--limit", "3"], "--limit 3"),
        ("a.npy", A, ["--real"], "give --complex"),
    ],
)
def test_refusals_take_one_line_and_write_nothing(name, array, more, words, capsys, tmp_path):
    save(name, array)
    assert main(["simulate", name, "--batch", "4", "-o", "out.npz", *more]) != 0
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line and [path.name for path in tmp_path.iterdir()] == [name]


def test_the_summary_and_the_picture(capsys, tmp_path):
    save("a.npy", A)
    flags = ["--batch", "4", "--limit", "22", "--plot", "a.png", "--json"]
    assert main(["simulate", "a.npy", *flags]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["matrices"], summary["rows"], summary["unconverged"]) == (5, 20, 0)
    assert 0 < summary["sigma_error"] < 1e-3 and summary["crosstalk_db"] < -30
    assert not summary["warnings"] and (tmp_path / "a.png").stat().st_size


def test_a_column_that_counts_up_is_no_column_of_times():
    save("a.npy", np.arange(120.0).reshape(-1, 3))
    assert simulate("a.npy", {"batch": 4}).V.shape == (10, 3, 3)


def test_a_matrix_that_the_input_rounds_away_or_clips_is_named():
    uneven = A * np.array([1, 1, 1e-4, 1, 1, 1, 1])[:, None, None]
    (warning,) = simulate(uneven, {"batch": 4}).warnings
    assert warning.startswith("matrix 2 lost up to") and "--width 24" in warning
    assert not simulate(uneven, {"batch": 4, "width": 24}).warnings
    (warning,) = simulate(A, {"batch": 4}, full_scale=1).warnings
    assert "clipped" in warning


def test_in_python_a_spec_serves_too_and_a_trackers_options_are_refused():
    result = simulate(A.real, Spec(batch=4, size=3, complex=True), left=True)
    assert isinstance(result, BatchResult) and result.index.tolist() == list(range(4, 29, 4))
    assert_is_the_svd(A.real, result.sigma, result.V, result.U)
    with pytest.raises(InputError, match="cannot go with --report-every"):
        simulate(A, {"batch": 4}, report_every=2)


def test_a_trackers_manifest_gives_way_to_the_flag(capsys, tmp_path):
    (tmp_path / "core.json").write_text(json.dumps({"format": 1, "spec": Spec(size=3).to_dict()}))
    save("a.npy", A.real)
    assert main(["simulate", "a.npy", "--config", "core.json", "--batch", "4"]) == 0
    heading = capsys.readouterr().out.splitlines()[0]
    assert heading.startswith("7 matrices of 4 x 3") and "--batch 4" in heading
    assert not {"--algorithm", "--basis", "--forget"} & set(heading.split())

import numpy as np
import pytest
from matplotlib.image import imread
from svdtrack.cli import experiment, main


def test_a_figure_comes_with_its_table_and_its_curves(tmp_path, capsys):
    folder = tmp_path / "new folder" / "é"
    assert main(["experiment", "frequency-jump", "-o", str(folder)]) == 0
    assert (folder / "frequency-jump.md").read_text("utf-8") in capsys.readouterr().out
    assert imread(folder / "frequency-jump.png").std() > 0
    curves = np.loadtxt(folder / "frequency-jump.csv", delimiter=",", skiprows=1, encoding="utf-8")
    assert curves.shape == (140 - 7, 10)


def test_all_runs_each_experiment(tmp_path, monkeypatch):
    quick = {name: experiment.EXPERIMENTS[name] for name in ("table-1", "table-2")}
    monkeypatch.setattr(experiment, "EXPERIMENTS", quick)
    assert main(["experiment", "all", "-o", str(tmp_path)]) == 0
    written = sorted(path.name for path in tmp_path.iterdir())
    assert written == ["table-1.csv", "table-1.md", "table-2.csv", "table-2.md"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["table-4", "-o", "out"], "table-3"),
        (["table-1", "-o", "short.txt"], "not a folder"),
        (["table-1", "-o", "taken"], "not an ordinary file"),
        (["rotations", "-o", "out", "--ecg", "missing.dat"], "missing.dat"),
        (["rotations", "-o", "out", "--ecg", "short.txt"], "500 rows"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(tmp_path, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(tmp_path)
    np.savetxt("short.txt", np.random.default_rng(0).standard_normal((20, 8)))
    (tmp_path / "taken" / "table-1.csv").mkdir(parents=True)
    before = set(tmp_path.rglob("*"))
    assert main(["experiment", *words]) != 0
    (line,) = [line for line in capsys.readouterr().err.splitlines() if not line.endswith("...")]
    assert cause in line
    assert set(tmp_path.rglob("*")) == before

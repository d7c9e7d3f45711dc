import numpy as np
import pytest
from svdtrack.cli import main
from svdtrack.golden import InputError
from svdtrack.golden.tables import lines
from svdtrack.sim import Recording

ROWS = "1.5,2\n3,4\n"
LONG = "x" * 200_000


def test_a_table_of_100_000_columns(tmp_path, capsys):
    path = tmp_path / "wide.csv"
    path.write_text("".join(f"{k * k % 7},{k % 5}," * 50_000 + "\n" for k in range(65)))
    assert main(["simulate", str(path)]) == 1
    assert "100000channels" in capsys.readouterr().err.replace(",", "").replace(" ", "")
    values = Recording(path, columns="99999,0").read()
    np.testing.assert_array_equal(values, [[k % 5, k * k % 7] for k in range(65)])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1," * 500_000, "line 1 is longer than 500,000 characters"),
        (ROWS * 20_000 + "1" * 1_000_000, "line 40001 is longer than"),
        ("1 " * 2000, "line 1 has over 1,000 cells"),
        (f'"{LONG}",b\n{ROWS}', "line 1 has a cell of over 131,072 characters"),
        (f'"{LONG}" 2\n1 2\n', "line 1 has a cell of over"),
        (ROWS * 500 + f'"{LONG}",2\n', "line 1001 has a cell of over"),
        ('a,b\n"' + "xy z\n" * 40_000 + f'",2\n{ROWS}', "line 2 opens a quoted cell"),
    ],
    ids=lambda value: value[:16],
)
def test_each_limit_is_named(tmp_path, monkeypatch, text, message):
    monkeypatch.setattr(lines, "MOST_LINE_CHARACTERS", 500_000)
    monkeypatch.setattr(lines, "MOST_CELLS", 1000)
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        Recording(tmp_path / "a.csv").read()


def test_a_quoted_cell_may_span_two_batches(tmp_path, monkeypatch):
    monkeypatch.setattr(lines, "_BATCH_CHARACTERS", 3)
    (tmp_path / "a.csv").write_text('"a\nb\nc",1.5,2\n"d",3,4\n"e\nf",5,oops\n')
    with pytest.raises(InputError, match="line 5, column 2: 'oops'"):
        Recording(tmp_path / "a.csv")
    assert Recording(tmp_path / "a.csv", columns="1").read().tolist() == [[1.5], [3], [5]]

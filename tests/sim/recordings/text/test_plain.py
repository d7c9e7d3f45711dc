import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from svdtrack.golden import InputError
from svdtrack.sim import Recording

TABLE = np.array([[1.5, -20.25, 3e-3], [0.125, 1234.5, -7], [-4, 0.5, 6.75], [2, 8.5, -0.25]])


def lines(delimiter=",", decimal=".", table=TABLE, spell="{:g}".format):
    return "".join(
        delimiter.join(spell(value).replace(".", decimal) for value in row) + "\n" for row in table
    )


def before_each(cells, delimiter=","):
    pairs = zip(cells, lines(delimiter).splitlines(), strict=True)
    return "".join(f"{cell}{delimiter}{line}\n" for cell, line in pairs)


@pytest.fixture
def read(tmp_path):
    def open_text(text, encoding="utf-8", **options):
        (tmp_path / "table.csv").write_bytes(text.encode(encoding))
        recording = Recording(tmp_path / "table.csv", **options)
        return recording.read(), " ".join(recording.notes)

    return open_text


SPELLINGS = {
    "commas": lines(),
    "commas and spaces": lines(", "),
    "semicolons": lines(";"),
    "decimal commas": lines(";", ","),
    "tabs": lines("\t"),
    "tabs and decimal commas": lines("\t", ","),
    "spaces": lines("   "),
    "spaces and decimal commas": lines(" ", ","),
    "tabs among spaces": lines(" ").replace(" -", "\t-"),
    "CRLF": lines().replace("\n", "\r\n"),
    "CR": lines().replace("\n", "\r"),
    "blank rows": "\n" + lines().replace("\n", "\n,,\n \n"),
    "trailing separators": lines().replace("\n", ",,\n"),
    "empty first column": before_each([""] * 4),
    "header": "x,y,z\n" + lines(),
    "titles and units": "Run 7, 2024\nRate,250\n\nx,y,z\n-,mV,-\n" + lines(),
    "Excel's separator line": "sep=;\n" + lines(";", ","),
    "comments": "# 1,2,3\n% note\n" + lines() + "# end",
    "quotes": lines(",", ",", spell='"{:g}"'.format),
    "thousands": lines(";", spell="{:,.3f}".format),
    "typographic minus": lines().replace("-", "−"),
    "Fortran": lines(" ", spell=lambda value: f"{value:.6E}".replace("E", "D")),
    "pandas": ",0,1,2\n" + before_each(range(4)),
    "labels": before_each(["5 May 2024", "68 µm", "a b", "c"], "\t"),
    "a label of two lines": before_each(['"a\nb"', "c", "d", "e"]),
    "timestamps": before_each(f"2024-05-01 10:00:0{k}" for k in range(4)),
    "negative numbers in brackets": lines(spell=lambda v: f"({-v:g})" if v < 0 else f"{v:g}"),
    "remarks after the rows": lines().replace("\n", " # 1,2\n"),
    "DOS end": lines() + "\x1a",
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_table_is_the_same_however_it_is_spelled(read, name):
    np.testing.assert_array_equal(read(SPELLINGS[name])[0], TABLE)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_columns_by_name_in_any_encoding(read, encoding):
    text = "Fühler A;µV;z\n" + lines(";", ",")
    np.testing.assert_array_equal(
        read(text, encoding, columns="z, fühler a,1")[0], TABLE[:, [2, 0, 1]]
    )


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-16-le"])
def test_an_encoding_that_shows_only_after_many_rows(read, encoding):
    values, _ = read("1,5;2\n" * 30_000 + "1\xa0234,5;2\n", encoding)
    assert values[-1].tolist() == [1234.5, 2]


def test_complex_cells(read):
    expected = [[1 + 2j, -3.5 - 1e-3j, 4], [2j, 1 - 1j, 1 - 2j]]
    for text in ("1+2j,-3.5-1e-3j,4\n2j,1-j,(1+-2j)", "1 + 2i  -3.5 - 1E-3i  4\n2i 1-i 1-2i"):
        np.testing.assert_array_equal(read(text)[0], expected)


def test_one_column_of_decimal_commas_or_two_of_whole_numbers(read):
    assert read("1,05\n-0,5\n")[0].tolist() == [[1.05], [-0.5]]
    assert read("1,5\n2,-7\n")[0].tolist() == [[1, 5], [2, -7]]
    assert read("1,5\n2,7\n", decimal="comma")[0].tolist() == [[1.5], [2.7]]
    assert read("voltage\n1,5\n2,7\n")[0].tolist() == [[1.5], [2.7]]
    values, notes = read("1,5\n2,7\n")
    assert values.tolist() == [[1, 5], [2, 7]]
    assert "--decimal comma" in notes
    with pytest.raises(InputError, match="'21,5' may be one number or two"):
        read("21,5\n20,0\n" * 4)
    assert read("512,498\n7,3\n" * 4)[0].shape == (8, 2)


def test_a_thousands_separator_is_not_guessed(read):
    text = "1,234;5\n-7;2,500\n"
    with pytest.raises(InputError, match=r"line 1: '1,234'.*--decimal"):
        read(text)
    assert read(text, decimal="point")[0].tolist() == [[1234, 5], [-7, 2500]]
    assert read(text, decimal="comma")[0].tolist() == [[1.234, 5], [-7, 2.5]]


@pytest.mark.parametrize("jitter", [0, 0.9])
def test_a_time_column_is_never_silently_tracked(read, jitter):
    random = np.random.default_rng(0)
    time = np.cumsum(1 + jitter * random.uniform(-1, 1, 40)) / 250
    text = lines(table=np.column_stack([time, random.standard_normal((40, 2))]))
    values, notes = read(text)
    assert values.shape == (40, 2)
    assert "column 0 looks like time and is left out" in notes
    values, notes = read(text, columns="0-2")
    assert values.shape == (40, 3)
    assert "column 0 looks like time, but is tracked" in notes


def test_a_first_row_that_counts_is_data_under_a_header(read):
    assert read("a,b\n0,1\n0.5,-0.5\n")[0].tolist() == [[0, 1], [0.5, -0.5]]


def test_a_short_rising_column_is_data(read):
    assert read("1.5,9\n2.5,7\n3.5,8\n")[0].shape == (3, 2)


def test_a_row_for_each_channel(read):
    table = np.random.default_rng(0).integers(-99, 99, (3, 500))
    values, notes = read(lines(table=table))
    np.testing.assert_array_equal(values, table.T)
    assert "3 rows are taken as channels" in notes
    assert "--channel-axis 0" in read(lines(table=table[:, :9]))[1]
    np.testing.assert_array_equal(
        read(lines(table=table[:, :9]), channel_axis=0)[0], table[:, :9].T
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (" \n\n", "holds no numbers"),
        ("x,y\n", "holds no numbers"),
        ("1,2,3\n4,5\n6,7,8\n", "line 2: 2 values where the other rows have 3"),
        ("1 2\n3 4 5\n", "line 2: 3 values"),
        ("1,2\n3,4,5\n6,7,8\n", "line 1: 2 values"),
        ("1,2\n\n3,nan\n", "line 3, column 1: 'nan' is not a finite number"),
        ("nan,nan\n1,2\n", "line 1, column 0"),
        ("1.5,1e999\n1,2\n", "line 1, column 1.*not a finite"),
        ("x,y,z\n1,,3\n4,5,6\n7,8,9\n", "line 2, column 1: the cell is empty"),
        ("x,y\nl.5,2\n4,5\n7,8\n", "line 2, column 0: 'l.5' is not a number"),
        (",1\n2.5,3\n4,5\n", "line 1, column 0: the cell is empty"),
        ("1_0,2\n4,5\n", "line 1, column 0"),
        ("1,5;2,5\n3,5;4.5\n", "line 2, column 1: '4.5' has the other decimal mark"),
        ("a,1,2\nb,3,4\nTotal,4,6\n", "line 3, column 0: 'Total'"),
        ("1.5,2\n" * 5000 + "1,x\n", "line 5001, column 1"),
        ("\0\1\2\3" * 9, "--dtype"),
        ("1.5,2\n" * 9 + "\x1b[31m1,2\n", "line 10 has the control character"),
    ],
    ids=lambda value: repr(value[:24]),
)
def test_a_bad_table_is_refused_by_line(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("columns", ["3", "2-1", "0-999999999", "w", "", "-1"])
def test_columns_that_do_not_exist(read, columns):
    with pytest.raises(InputError, match="--columns"):
        read("x,y,z\n" + lines(), columns=columns)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(text=st.text('0011223,,;..  \t\n\n\n-+ej"#x', max_size=40))
def test_any_text_gives_finite_numbers_or_an_input_error(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "any.txt"
    path.write_text(text)
    try:
        values = Recording(path).read()
    except InputError:
        return
    assert values.size and np.isfinite(values).all()


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("a,b,c\n1.5,,2\n3,,1\n", "column 1 (b) holds only empty cells"),
        ("a,c,b\n1.5,2,\n3,1,\n", "column 2 (b) holds only empty cells"),
        ("a,c,remark\n1.5,2\n3,1,late\n", "column 2 (remark) holds text such as 'late'"),
        (",1.5,2\n,3,1\n", "column 0 holds only empty cells"),
    ],
)
def test_no_column_goes_without_a_note(read, text, note):
    values, notes = read(text)
    assert values.tolist() == [[1.5, 2], [3, 1]]
    assert note in notes


def test_a_header_with_too_many_names_names_nothing(read):
    values, notes = read("time,b,c\n1.5,2\n3,1\n")
    assert values.tolist() == [[1.5, 2], [3, 1]]
    assert "have no names" in notes


def test_a_channel_that_begins_late_is_not_passed_over(read):
    text = "a,b,c\n" + "1.5,,2\n" * 500 + "1,7,3\n"
    with pytest.raises(InputError, match="line 502, column 1: '7' stands in a column that began"):
        read(text)
    assert read(text, columns="c")[0].shape == (501, 1)


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("Sample Index", np.arange(252, 260) % 256),
        ("packet_no", np.delete(np.arange(0, 1200, 2), [7, 90]) % 256),
        ("t", np.tile(np.arange(100) / 250, 3)),
        ("q", np.arange(100) % 16),
    ],
)
def test_a_counter_that_wraps_is_left_out(read, name, counts):
    samples = np.random.default_rng(0).integers(-99, 99, (len(counts), 2))
    values, notes = read(f"{name},a,b\n" + lines(table=np.column_stack([counts, samples])))
    np.testing.assert_array_equal(values, samples)
    assert f"column 0 ({name}) looks like time" in notes


def test_a_sawtooth_is_a_channel(read):
    table = np.column_stack([np.arange(100) % 16 / 8 - 1, np.arange(100) % 2])
    np.testing.assert_array_equal(read("a,b\n" + lines(table=table))[0], table)


@pytest.mark.parametrize(
    "heading",
    [
        "Gain,2,4\nx,y,z",
        "Operator:,A,B\nx,y,z",
        "Bench,A,B\n\nx,y,z",
        "x,y,z\nV,V,V",
        "x,y,z\nmm,deg,dB",
        "x (mV),y [g],top/adc/z[11:0]",
    ],
)
def test_names_come_from_the_header_alone(read, heading):
    values, _ = read(f"{heading}\n\n{lines()}", columns="z,x")
    np.testing.assert_array_equal(values, TABLE[:, [2, 0]])


@pytest.mark.parametrize(
    ("line", "rate"),
    [
        ("%Sample Rate = 250 Hz", 250),
        ("# fs: 2.4 MS/s", 2.4e6),
        ("Sampling frequency: 48,000 Hz", 48000),
        ("Sample rate (kHz),250,250", 250e3),
        ("Sample rate,1.5,kHz", 1500),
        ("Sample interval,4,ms", 250),
        ("Sample rate: 6 per minute", None),
        ("Sample rate: 0 Hz", None),
    ],
)
def test_a_rate_above_the_table(tmp_path, line, rate):
    (tmp_path / "a.csv").write_text(f"{line}\nx,y,z\n{lines()}")
    assert Recording(tmp_path / "a.csv").rate == rate


def test_lines_are_skipped_as_asked(read):
    text = "words\n" * 500 + "\n9,9,9\n" + lines()
    with pytest.raises(InputError, match="--skip-lines"):
        read(text)
    np.testing.assert_array_equal(read(text, skip_lines=502)[0], TABLE)
    with pytest.raises(InputError, match="line 507"):
        read(text + "1,x,2\n", skip_lines=502)
    for count in (-1, 1000):
        with pytest.raises(InputError, match="--skip-lines"):
            read(text, skip_lines=count)

"""TDMS, EDF and workbooks, whose libraries come with the `formats` extra."""

import sys
from zipfile import ZipFile

import edfio
import nptdms
import numpy as np
import pytest
from svdtrack.golden import InputError, Spec, ToolError
from svdtrack.sim import Recording

SAMPLES = np.random.default_rng(0).integers(-8000, 8000, (40, 2)) / 8


def write_tdms(path, groups=("run",)):
    with nptdms.TdmsWriter(path) as writer:
        for half in np.split(SAMPLES, 2):
            for group in groups:
                values = {"a": half[:, 0], "slow": half[:5, 0], "b": half[:, 1], "log": ["on"]}
                interval = {"wf_increment": 0.004}
                writer.write_segment(
                    [nptdms.ChannelObject(group, *item, interval) for item in values.items()]
                )


def write_edf(path):
    bdf = path.suffix == ".bdf"
    file, signal = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    scale = {"physical_range": (-1000, 1000), "digital_range": (-8000, 8000)}
    signals = [("a", SAMPLES[:, 0], 250), ("slow", SAMPLES[:8, 0], 50), ("b", SAMPLES[:, 1], 250)]
    made = [signal(values, rate, label=name, **scale) for name, values, rate in signals]
    file(made, data_record_duration=0.04).write(path)


def write_xlsx(path, **sheets):
    """The least that is a workbook."""
    sheets = sheets or {"Data": [["Run 7"], [], ["a", "b"], *SAMPLES.tolist()], "About": [["x"]]}
    schemas = "http://schemas.openxmlformats.org"
    kinds = f"{schemas}/officeDocument/2006/relationships"

    def cell(value, place):
        if isinstance(value, str):
            return f'<c r="{place}" t="inlineStr"><is><t>{value}</t></is></c>'
        return f'<c r="{place}"><v>{value}</v></c>'

    def relationships(*targets):
        entries = "".join(
            f'<Relationship Id="r{k}" Type="{kinds}/{kind}" Target="{target}"/>'
            for k, (kind, target) in enumerate(targets)
        )
        return f"<Relationships>{entries}</Relationships>"

    with ZipFile(path, "w") as book:
        listed = "".join(f'<sheet name="{name}" r:id="r{k}"/>' for k, name in enumerate(sheets))
        book.writestr("_rels/.rels", relationships(("officeDocument", "xl/workbook.xml")))
        book.writestr(
            "xl/workbook.xml", f'<workbook xmlns:r="{kinds}"><sheets>{listed}</sheets></workbook>'
        )
        targets = [("worksheet", f"worksheets/{name}.xml") for name in sheets]
        book.writestr("xl/_rels/workbook.xml.rels", relationships(*targets))
        for name, rows in sheets.items():
            body = "".join(
                f'<row r="{r}">{"".join(map(cell, row, (f"{c}{r}" for c in "ABC")))}</row>'
                for r, row in enumerate(rows, 1)
            )
            sheet = f"<worksheet><sheetData>{body}</sheetData></worksheet>"
            book.writestr(f"xl/worksheets/{name}.xml", sheet)


FORMATS = {
    "a.tdms": (write_tdms, "nptdms", 250),
    "a.edf": (write_edf, "edfio", 250),
    "a.bdf": (write_edf, "edfio", 250),
    "a.xlsx": (write_xlsx, "python_calamine", None),
}


@pytest.mark.parametrize("name", FORMATS)
def test_samples_names_and_rate(tmp_path, name):
    write, _, rate = FORMATS[name]
    write(tmp_path / name)
    recording = Recording((tmp_path / name).rename(tmp_path / "a.dat"))
    np.testing.assert_array_equal(recording.read(), SAMPLES)
    assert (recording.channel_names, recording.rate) == (["a", "b"], rate)


def test_a_workbook_of_positions(tmp_path):
    write_xlsx(tmp_path / "a.xlsx", one=[["Mic", "y (mm)", "x (mm)"], [1, 0, 0], [2, 12.5, 40]])
    assert Spec(size=2, array=tmp_path / "a.xlsx").array == "xy:0,0/0.04,0.0125:m"


@pytest.mark.parametrize("name", FORMATS)
def test_a_missing_library_names_the_extra(tmp_path, monkeypatch, name):
    write, library, _ = FORMATS[name]
    write(tmp_path / name)
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ToolError, match=r"pip install 'svdtrack\[formats\]'"):
        Recording(tmp_path / name)


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("share", [0.05, 0.97])
def test_a_file_cut_short_is_refused_or_noted(tmp_path, capfd, name, share):
    FORMATS[name][0](path := tmp_path / name)
    whole = Recording(path).notes
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    try:
        assert set(Recording(path).notes) - set(whole)
    except InputError as error:
        assert name in str(error)
    assert not capfd.readouterr().err


@pytest.mark.parametrize(("name", "rows"), [("a.tdms", 10), ("a.edf", 8)])
def test_a_slower_channel_is_left_out(tmp_path, name, rows):
    FORMATS[name][0](tmp_path / name)
    assert "column 1 (slow) holds" in Recording(tmp_path / name).notes[0]
    assert len(Recording(tmp_path / name, columns="slow").read()) == rows
    with pytest.raises(InputError, match="--columns"):
        Recording(tmp_path / name, columns="a,slow")


def test_tdms_groups(tmp_path):
    write_tdms(path := tmp_path / "a.tdms", ("one", "two"))
    with pytest.raises(InputError, match=r"one \(40 x 3\), two \(40 x 3\)"):
        Recording(path)
    np.testing.assert_array_equal(Recording(path, variable="two").read(), SAMPLES)
    assert Recording(path, variable="*", columns="a").channel_names == ["one:a", "two:a"]


def test_sheets(tmp_path):
    write_xlsx(path := tmp_path / "a.xlsx", one=[[1.234, 5], [7, 2]], two=[[], [1, 2], [3, "x"]])
    with pytest.raises(InputError, match=r"one \(2 x 2\), two \(2 x 2\)"):
        Recording(path)
    assert Recording(path, variable="one").read().tolist() == [[1.234, 5], [7, 2]]
    with pytest.raises(InputError, match=r"sheet 'two' of .*line 3, column 1: 'x'"):
        Recording(path, variable="two")

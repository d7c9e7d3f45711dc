import pytest
from svdtrack.golden import InputError
from svdtrack.sim import Recording

# CH1 rises evenly, as a column of times does.
SAMPLES = [[k / 4, (-1) ** k * 1.25] for k in range(10)]
TWO = ["CH1", "CH2"]


def rows(form, beside=()):
    settings = [*beside, *[",,"] * 10]
    return "".join(
        form.format(k=k, t=f"{(k - 5) * 4e-6:.6e}", a=a, b=b, s=settings[k]) + "\n"
        for k, (a, b) in enumerate(SAMPLES)
    )


def tektronix_pair():
    def settings(source):
        return ['"Record Length",10,"Points"', "Sample Interval,4e-06,s", f"Source,{source},"]

    left, right = rows("{s},{t},{a}", settings("CH1")), rows("{s},{t},{b}", settings("CH2"))
    return "".join(f"{a},,{b}\n" for a, b in zip(*map(str.splitlines, (left, right)), strict=True))


EXPORTS = {
    "Rigol DS1000Z": (
        "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-2e-05,4.0e-06\n" + rows("{k},{a},{b},"),
        TWO,
    ),
    "Rigol, with more names than numbers": (
        "CH1,CH2,Start,Increment,\nVolt,Volt,-2e-05,4.0e-06\n" + rows("{a},{b},"),
        TWO,
    ),
    "Rigol DS1000E": ("X,CH1,CH2,\nSecond,Volt,Volt,\n" + rows("{t},{a},{b},"), TWO),
    "Rigol DS1000B": (",CH1,CH2\nSecond,Volt,Volt\n" + rows("{t},{a},{b}, "), TWO),
    "Rigol pairs": (
        "X(CH1),CH1,X(CH2),CH2\nSecond,Volt,Second,Volt\n" + rows("{t},{a},{t},{b}"),
        TWO,
    ),
    "Rigol DHO": ("CH1V,CH2V,t0 =-2e-05, tInc = 4e-06,\n" + rows("{a},{b},,"), ["CH1V", "CH2V"]),
    "Rigol MSO5000": ("Time(s),CH1V,CH2V\n" + rows("{t},{a},{b}"), ["CH1V", "CH2V"]),
    "Siglent": (
        "Record Length,Analog:10\nSample Interval,CH1:4.0E-06 CH2:4.0E-06\n"
        "Vertical Offset,CH1:0.00,,,\nSource,CH1,CH2\nSecond,Volt,Volt\n" + rows("{t},{a},{b}"),
        TWO,
    ),
    "Siglent, no sources": (
        "Sample Rate,250000.0\nVertical Scale,CH1: 0.05,CH2: 1.00\nHorizontal Scale,0.00001\n"
        "Second,Volt,Volt\n" + rows("{t},{a},{b},"),
        TWO,
    ),
    "Siglent, a wrong interval": (
        "Sample Interval,CH1:1.3e-12\nSource,CH1,CH2\nSecond,Volt,Volt\n" + rows("{t},{a},{b}"),
        TWO,
    ),
    "Siglent, settings beside": (
        "Record Length,10,,Source,CH1,CH2\nSample Interval,4e-6,,Second,Volt,Volt\n"
        + rows("{s},{t},{a},{b}", ["Vertical Scale,CH1:1.00,", "Horizontal Scale,0.001,"]),
        TWO,
    ),
    "Keysight": ("x-axis,1,2\nsecond,Volt,Volt\n" + rows("{t},{a},{b}"), ["1", "2"]),
    "Tektronix MSO": (
        "Model,MSO54\nTime,10:15:00\n\nChannel,CH1,,Channel,CH2\nHorizontal Units,s,s\n"
        "Sample Interval,4e-06,4e-06\nRecord Length,10,10\nLabels,,\nTIME,CH1,CH2\n"
        + rows("{t},{a},{b}"),
        TWO,
    ),
    "Tektronix, a time for each": (
        "Model,MDO3014\nSample Interval,4e-06,,Sample Interval,4e-06\nRecord Length,10\n"
        "TIME,CH1,,TIME,CH2\n" + rows("{t},{a},,{t},{b}"),
        TWO,
    ),
    "Tektronix TDS": (tektronix_pair(), TWO),
}


@pytest.mark.parametrize("resaved", [False, True], ids=["as written", "in a European spreadsheet"])
@pytest.mark.parametrize("name", EXPORTS)
def test_samples_names_and_rate(tmp_path, name, resaved):
    text, names = EXPORTS[name]
    (tmp_path / "a.csv").write_text(text.replace(",", ";").replace(".", ",") if resaved else text)
    recording = Recording(tmp_path / "a.csv")
    assert recording.read().tolist() == SAMPLES
    assert recording.channel_names == names
    assert recording.rate == 250_000


def test_a_tektronix_file_for_each_channel(tmp_path):
    paths = [tmp_path / f"F0000{name}.CSV" for name in TWO]
    for path, name, value in zip(paths, TWO, ("{a}", "{b}"), strict=True):
        settings = ["Record Length,1.0e+01,", "Sample Interval,4e-06,", "", f"Source,{name},"]
        settings[2] = "Acquisition,Average,"
        path.write_text(rows("{s},  {t},  " + value + ",", settings))
    recording = Recording(paths, columns="CH2,CH1")
    assert recording.read()[:, ::-1].tolist() == Recording(paths).read().tolist() == SAMPLES
    assert recording.rate == 250_000


def test_a_plain_table_may_have_a_channel_called_x(tmp_path):
    (tmp_path / "a.csv").write_text("X,CH1\n1.5,2\n0.5,3\n")
    assert Recording(tmp_path / "a.csv").channel_names == ["X", "CH1"]


@pytest.mark.parametrize("name", ["Rigol DS1000Z", "Siglent, settings beside", "Tektronix TDS"])
def test_a_row_of_totals_is_refused(tmp_path, name):
    text = EXPORTS[name][0]
    (tmp_path / "a.csv").write_text(f"{text}Total,{text.splitlines()[-1].partition(',')[2]}\n")
    with pytest.raises(InputError, match="'Total' marks a row that is no sample"):
        Recording(tmp_path / "a.csv")


@pytest.mark.parametrize(
    "heading",
    ["Sample Interval,0.004\nt,a,b,c,d", "Second,Value,b,c,d\ns,V,V,V,V", "Record Length,2"],
)
def test_a_heading_that_only_resembles_an_oscilloscope_s(tmp_path, heading):
    (tmp_path / "a.csv").write_text(f"{heading}\n0,1.5,2,3,4\n1,5,6,7,8\n")
    assert Recording(tmp_path / "a.csv", columns="1-4").read()[0].tolist() == [1.5, 2, 3, 4]

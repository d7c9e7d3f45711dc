import numpy as np
import pytest
from svdtrack.golden import InputError
from svdtrack.golden.tables import lines
from svdtrack.sim import Recording

SAMPLES = np.random.default_rng(0).integers(-4000, 4000, (6, 2)) / 1000
HEADER = "LabVIEW Measurement\t\nDecimal_Separator\t.\nTime\t09:51:39.19\n***End_of_Header***\t\n"
SPECIAL = "***Start_Special***\nPacket_Notes\n\t7\t7\n***End_Special***\n"
ROWS = {"No": "\t{1:.3f}\t{2:.3f}", "One": "{0}\t{1:.3f}\t{2:.3f}", "Multi": "{0}\t{1}\t{0}\t{2}"}


def segment(samples, times="No", intervals=("0.001", "0.001"), second="b", comment=""):
    gap = "\t\t" if times == "Multi" else "\t"
    names = f"X_Value\ta\tX_Value\t{second}" if times == "Multi" else f"X_Value\ta\t{second}"
    body = [ROWS[times].format(k / 1000, *row) for k, row in enumerate(samples)]
    return (
        f"\t\nChannels\t2\nSamples\t3{gap}3\nX_Dimension\tTime{gap}Time\n"
        f"Delta_X\t{gap.join(intervals)}\t\n***End_of_Header***\t\t\n{names}\tComment\n"
        + "\n".join([body[0] + comment, *body[1:], ""])
    )


@pytest.fixture
def lvm(tmp_path):
    def open_text(text, **options):
        (tmp_path / "a.lvm").write_text(text)
        return Recording(tmp_path / "a.lvm", **options)

    return open_text


@pytest.mark.parametrize("times", ROWS)
@pytest.mark.parametrize("respell", [(".", "."), (".", ","), ("\t", ",")], ids=repr)
@pytest.mark.parametrize("batch", [20, 9999])
def test_segments_follow_one_another(lvm, monkeypatch, times, respell, batch):
    monkeypatch.setattr(lines, "_BATCH_CHARACTERS", batch)
    first, second = segment(SAMPLES[:3], times, comment="\tmean"), segment(SAMPLES[3:], times)
    recording = lvm((HEADER + first + SPECIAL + second).replace(*respell))
    np.testing.assert_array_equal(recording.read(), SAMPLES)
    assert (recording.channel_names, recording.rate) == (["a", "b"], 1000)


def test_a_channel_of_another_rate_is_left_out(lvm):
    text = HEADER + segment(SAMPLES, "Multi", ("0.001", "0.01"))
    assert lvm(text).channel_names == ["a"]
    assert "100 samples a second" in " ".join(lvm(text).notes)
    assert lvm(text, columns="b").rate == 100
    with pytest.raises(InputError, match="one rate"):
        lvm(text, columns="a,b")


def test_times_outweigh_the_default_interval(lvm):
    assert lvm(HEADER + segment(SAMPLES, "One", ("1.0", "1.0"))).rate == 1000


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        (segment(SAMPLES, second="c"), "line 24: this segment has other channels"),
        (segment(SAMPLES, intervals=("0.5", "0.5")), "line 22: .* another sample rate"),
        ("oops\t1\t2\n\t3\t4\n", "line 18 is neither a row nor"),
        ("\tNaN\t2\n", "line 18, column 1: 'NaN' is not a finite"),
        ("***Start_Special***\n\t1\t2\n", r"End_Special\*+ is missing"),
    ],
    ids=range(5),
)
def test_what_cannot_follow(lvm, rest, message):
    with pytest.raises(InputError, match=message):
        lvm(HEADER + segment(SAMPLES) + rest).read()

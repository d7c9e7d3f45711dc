import ctypes as c

import numpy as np
import pytest
from svdtrack.golden import InputError
from svdtrack.sim import Recording

SAMPLES = np.random.default_rng(0).integers(-100, 100, (5300, 8)).astype(float).view(complex)


class Header(c.LittleEndianStructure):
    """The firmware's fields in order, so that the offsets come from C's own rules."""

    _fields_ = (
        *((name, c.c_uint32) for name in ("sync", "type")),
        ("hardware", c.c_char * 16),
        *((name, c.c_uint32) for name in ("unit", "channels", "illuminator")),
        *((name, c.c_uint64) for name in ("frequency", "converter_rate", "rate")),
        ("rows", c.c_uint32),
        ("time", c.c_uint64),
        *((name, c.c_uint32) for name in ("block", "index")),
        ("integration", c.c_uint64),
        *((name, c.c_uint32) for name in ("data_type", "bits", "overdrive")),
        ("gains", c.c_uint32 * 32),
        *((name, c.c_uint32) for name in ("delay_sync", "iq_sync", "state", "noise_source")),
        ("reserved_and_version", c.c_uint32 * 193),
    )


def frame(samples, **fields):
    usual = {"sync": 0x2BF7B95A, "converter_rate": 2_400_000, "rate": 1_200_000, "bits": 32}
    usual |= {"rows": len(samples), "channels": samples.shape[1], "delay_sync": 1, "iq_sync": 1}
    header = Header(**usual | fields)
    parts = samples.T.copy().view(float)
    payload = (parts + 128).astype("u1") if header.bits == 8 else parts.astype("<f4")
    return bytes(header) + payload.tobytes()


@pytest.fixture
def capture(tmp_path):
    def open_frames(*frames, **options):
        (tmp_path / "a.iq").write_bytes(b"".join(frames))
        return Recording(tmp_path / "a.iq", **options)

    return open_frames


@pytest.mark.parametrize("bits", [8, 32])
@pytest.mark.parametrize("options", [{}, {"dtype": "cf32", "size": 4}])
def test_only_data_frames_are_samples(capture, bits, options):
    calibration, dummy = frame(SAMPLES[:9], type=3, rate=2_400_000), frame(SAMPLES[:0], type=1)
    first, second = frame(SAMPLES[:5000], bits=bits), frame(SAMPLES[5000:], bits=bits)
    recording = capture(calibration, first, dummy, second, columns="3,0-2", **options)
    np.testing.assert_array_equal(
        recording.read(), SAMPLES[:, [3, 0, 1, 2]] + (0.5 + 0.5j if bits == 8 else 0)
    )
    assert recording.rate == 1_200_000
    assert recording.notes[:2] == ["1 calibration frame is left out", "1 dummy frame is left out"]
    assert len(recording.notes) == 2 + bool(options)


def test_weak_noise_from_the_converters_has_no_offset(capture, tmp_path):
    """Raw samples have the same zero, unless their mean is 128."""
    noise = np.random.default_rng(0).normal(size=(4000, 8))
    frames = capture(frame(np.floor(noise).view(complex), bits=8))
    assert abs(frames.read().mean()) < 0.05
    for zero in (127.5, 128):
        np.round(noise + zero).astype("u1").tofile(tmp_path / "a.cu8")
        assert abs(Recording(tmp_path / "a.cu8", dtype="cu8", size=4).read().mean()) < 0.05


def test_the_frames_state_their_carriers(capture):
    frames = (frame(SAMPLES[:9], frequency=hertz) for hertz in (433_000_000, 433_000_000, 5))
    assert capture(*frames).tunings == [(0, 433e6), (18, 5)]


@pytest.mark.parametrize(
    ("second", "rows", "note"),
    [
        (frame(SAMPLES[:9])[:-1], 9, "cut short"),
        (frame(SAMPLES[:9])[:100], 9, "cut short"),
        (frame(SAMPLES[:9], overdrive=2), 18, "1 data frame is overdriven"),
        (frame(SAMPLES[:9], iq_sync=0), 18, "not marked as calibrated"),
        (frame(SAMPLES[:9], frequency=5), 18, "another frequency"),
    ],
    ids=range(5),
)
def test_doubtful_frames_get_a_note(capture, second, rows, note):
    recording = capture(frame(SAMPLES[:9]), second)
    assert len(recording.read()) == rows
    assert note in recording.notes[0]


@pytest.mark.parametrize(
    ("frames", "message"),
    [
        ([frame(SAMPLES[:9], type=3)], "no KrakenSDR data frame"),
        ([frame(SAMPLES[:9]), bytes(2000)], "no KrakenSDR frame at byte 1,312"),
        ([frame(SAMPLES[:9]), frame(SAMPLES[:9, :3])], "changes from 4 channels"),
        ([frame(SAMPLES[:9]), frame(SAMPLES[:9], rate=5)], "at 5 a second"),
        ([frame(SAMPLES[:9], bits=12)], "not 4 of 12"),
    ],
    ids=range(5),
)
def test_bad_frames_are_refused(capture, frames, message):
    with pytest.raises(InputError, match=message):
        capture(*frames)

import numpy as np
import pytest
from svdtrack.cli import main
from svdtrack.golden import InputError
from svdtrack.sim import Recording

SIGNED = np.array([[16, 482], [37, -721], [-2048, 153], [2047, -1], [0, 256], [-2, 5]])
UNSIGNED = SIGNED % 4096
SPELLINGS = {"HEX": "03x", "BINARY": "012b", "OCTAL": "04o", "UNSIGNED": "d", "SIGNED": "d"}
COUNTERS = "Sample in Buffer,Sample in Window,TRIGGER"


@pytest.fixture
def export(tmp_path):
    def write(probes, radixes, rows):
        heading = [f"{COUNTERS},{probes}"]
        heading += [f"Radix - UNSIGNED,UNSIGNED,UNSIGNED,{radixes}"] if radixes else []
        # Two windows of three samples.
        body = [f"{k},{k % 3},{int(k % 3 == 0)},{row}" for k, row in enumerate(rows)]
        (tmp_path / "ila.csv").write_text("\n".join(heading + body) + "\n")
        return tmp_path / "ila.csv"

    return write


def spelled(radix):
    words = SIGNED if radix == "SIGNED" else UNSIGNED
    return [",".join(format(word, SPELLINGS[radix]) for word in row) for row in words]


@pytest.mark.parametrize("radix", SPELLINGS)
@pytest.mark.parametrize("signed", [False, True])
def test_every_radix(export, radix, signed):
    path = export("top/a[11:0],top/b[4:15]", f"{radix},{radix}", spelled(radix))
    recording = Recording(path, signed=signed)
    negative = radix == "SIGNED" or (signed and radix != "UNSIGNED")
    np.testing.assert_array_equal(recording.read(), SIGNED if negative else UNSIGNED)
    assert recording.channel_names == ["top/a[11:0]", "top/b[4:15]"]
    assert "TRIGGER" in " ".join(recording.notes)


@pytest.mark.parametrize(
    ("radix", "word"),
    [("HEX", "hex"), ("BINARY", "binary"), ("UNSIGNED", "decimal"), ("SIGNED", "decimal")],
)
def test_an_export_without_radixes(export, radix, word):
    recording = Recording(export("a[11:0],b[11:0]", None, spelled(radix)))
    np.testing.assert_array_equal(recording.read(), SIGNED if radix == "SIGNED" else UNSIGNED)
    assert f"so {word} is taken" in recording.notes[0]


def test_a_probe_is_signed_if_its_values_jump_between_the_two_ends(export):
    noise = (10 * np.random.default_rng(0).normal(size=500)).round()
    tone = (2000 * np.sin(np.arange(500) / 9)).round()
    # Offset binary, and a probe that never changes its sign, and so follows the others.
    samples = np.column_stack([noise, tone, noise + 2048, noise - 100]).astype(int)
    rows = [",".join(f"{word:03x}" for word in row) for row in samples % 4096]
    path = export(",".join(f"{name}[11:0]" for name in "abcd"), "HEX,HEX,HEX,HEX", rows)
    recording = Recording(path)
    np.testing.assert_array_equal(recording.read(), samples)
    assert "a[11:0], b[11:0], d[11:0]: read as two's complement" in recording.notes[0]
    np.testing.assert_array_equal(Recording(path, signed=False).read(), samples % 4096)


def test_hex_that_looks_decimal_is_hex(export):
    for radixes in ("HEX,HEX", None):
        path = export("a[11:0],b[11:0]", radixes, ["800,1e2", "010,100"])
        assert Recording(path).read().tolist() == [[2048, 482], [16, 256]]
        assert Recording(path, skip_lines=1).read()[-1].tolist() == [16, 256]


def test_probes_that_are_no_samples(export):
    rows = [f'"{char}",{k}f,1,"IDLE",{"0" * 32},-{k}' for k, char in enumerate(',"a')]
    probes = "c[7:0],a[7:0],valid,state[2:0],bus[127:0],b[7:0]"
    path = export(probes, "ASCII,HEX,HEX,HEX,HEX,SIGNED", rows)
    recording = Recording(path)
    assert recording.read().tolist() == [[15, 0], [31, -1], [47, -2]]
    assert all(name in " ".join(recording.notes) for name in probes.split(",")[:-1])
    assert Recording(path, columns="valid,a", signed=True).read()[0].tolist() == [1, 15]


@pytest.mark.parametrize("cell", ["1g", "100", "-1"])
def test_a_cell_that_its_probe_cannot_hold(export, cell):
    path = export("a[7:0]", "HEX", ["0f", cell])
    with pytest.raises(InputError, match=r"line 4, column 3: .* is no HEX number of 8 bits"):
        Recording(path)


def test_the_flags(export, tmp_path, capsys):
    path = export("a[11:0],b[11:0]", "HEX,HEX", spelled("HEX"))
    words = ["--engine", "float", "--rotation", "cordic", "--forget", "1", "--refine", "20"]
    words += ["-o", str(tmp_path / "o.npz")]
    assert main(["simulate", str(path), "--signed", "--skip-lines", "3", *words]) == 0
    sigma = np.load(tmp_path / "o.npz")["sigma"][-1]
    np.testing.assert_allclose(sigma, np.linalg.svd(SIGNED[1:], compute_uv=False), 1e-6)
    path.write_text("1,2.5\n3,4\n")
    assert main(["simulate", str(path), "--signed"]) == 1
    assert "--signed is for" in capsys.readouterr().err


@pytest.mark.parametrize(
    "text",
    [
        "a[11:0],b[11:0]\nHEX,HEX\n800,1e2\n010,100\n",
        "a[11:0];b[11:0];Sample in Buffer\nHEX;HEX;Radix - UNSIGNED\n800;1e2;0\n10;100;1\n",
        "a[11:0],b[11:0],TRIGGER,Sample in Window\n800,1e2,1,0\n010,100,0,1\n",
    ],
)
def test_counters_moved_or_removed_in_a_spreadsheet(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    assert Recording(tmp_path / "a.csv").read().tolist() == [[2048, 482], [16, 256]]

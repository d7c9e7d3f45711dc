"""The files of `--array`, as people save them."""

import numpy as np
import pytest
from scenes import ring, steering
from svdtrack.golden import InputError, Spec
from svdtrack.golden.geometry import geometry
from svdtrack.golden.geometry.units import in_unit

PLACES = np.array([[0, 0.125], [0.5, -0.25], [-0.375, 0.75], [0.25, 1.5]])
FLAT = "xy:0,0.125/0.5,-0.25/-0.375,0.75/0.25,1.5"


def rows(form, factor=1, order=range(4)):
    x, y = factor * PLACES.T
    return "".join(form.format(k=k, n=k + 1, x=x[k], y=y[k]) + "\n" for k in order)


@pytest.fixture
def array(tmp_path):
    def read(text, size=4):
        (tmp_path / "array.csv").write_text(text, "utf-8")
        return Spec(size=size, array=tmp_path / "array.csv").array

    return read


BARE = {
    "no heading": rows("{x},{y}"),
    "the other order": "y,x\n" + rows("{y},{x}"),
    "NumPy's header": "# y,x\n" + rows("{y} {x}"),
    "a named index": "sensor,x,y\n" + rows("{n},{x},{y}"),
    "an index with a strange name": "Kapsel,x,y\n" + rows("{n},{x},{y}"),
    "pandas": ",x,y\n" + rows("{k},{x},{y}"),
    "pandas without names": ",0,1\n" + rows("{k},{x},{y}"),
    "pandas without an index": "0,1\n" + rows("{x},{y}"),
    "pandas twice": ",Unnamed: 0,x,y\n" + rows("{k},{k},{x},{y}"),
    "R": '"y" "x"\n' + rows('"{n}" {y} {x}'),
    "an index before x, y and z": rows("{n} {x} {y} 0"),
    "sorted otherwise": "mic,x,y\n" + rows("{n},{x},{y}", order=[2, 0, 3, 1]),
    "labels": "name,x,y\n" + rows("Mic #{n},{x},{y}"),
    "labels without a heading": rows("M{n}\t{x}\t{y}"),
    "a title": "Ring of 46 mm, 2024\n\nPosX,PosY\n" + rows("{x},{y}"),
    "a title with a part for each column": "Ceiling, east room\ny,x\n" + rows("{y},{x}"),
    "a comment": "# measured at 30 degrees, by laser\n" + rows("{x},{y}"),
    "remarks": rows("{x} {y}  # number {n}"),
    "Excel's separator line": "sep=;\nx;y\n" + rows("{x};{y}").replace(".", ","),
    "negative numbers in brackets": rows("{x},{y}")
    .replace("-0.25", "(0.25)")
    .replace("-0.375", "(0.375)"),
    "a column of gains": "x,y,gain\n" + rows("{x},{y},{n}"),
    "a row for each axis": "y,0.125,-0.25,0.75,1.5\nx,0,0.5,-0.375,0.25\n",
    "the same without names": "0,0.5,-0.375,0.25\n0.125,-0.25,0.75,1.5\n",
}
METRIC = {
    "in the names": "x_mm,y_mm\n" + rows("{x},{y}", 1000),
    "in brackets among spaces": "y (cm)  x (cm)\n" + rows("{y} {x}", 100),
    "after a stroke": "X/mm;Y/mm\n" + rows("{x:g};{y:g}", 1000),
    "in a row": "Mic,x,y\n,mm,mm\n" + rows("{n},{x},{y}", 1000),
    "in a row of a comment": "# y x\n# [m] [m]\n" + rows("{y} {x}"),
    "in a title": "Positions in millimetres\nx,y\n" + rows("{x},{y}", 1000),
    "in a comment": "# units: cm\n" + rows("{x},{y}", 100),
    "once": "x,y in mm\n" + rows("{x},{y}", 1000),
    "Acoular": '<?xml version="1.1" encoding="utf-8"?><MicArray name="a">\n'
    + rows('  <pos Name="Point {n}" x="\t{x}" y="{y}" z="0"/>')
    + "</MicArray>",
}


@pytest.mark.parametrize("name", BARE)
def test_positions_are_the_same_however_they_are_saved(array, name):
    assert array(BARE[name]) == FLAT


@pytest.mark.parametrize("name", METRIC)
def test_a_unit_of_length_is_kept(array, name):
    assert array(METRIC[name]) == f"{FLAT}:m"


def test_other_coordinates(array):
    assert array("z,x,y\n1,0,0\n0,2,3\n", 2) == "xyz:0,0,1/2,3,0"
    assert array("x (in)\n0\n10\n", 2) == "xy:0,0/0.254,0:m"
    assert array("x/λ,y/λ\n0,0\n0.5,0\n", 2) == "xy:0,0/0.5,0:wavelengths"
    assert array("angle,r_mm\n0,46\n90,46\n", 2) == "xy:0.046,0/0,0.046:m"


def test_what_looks_like_a_header_or_an_index_but_cannot_be_one(array):
    assert array("0,1\n0.5,0.5\n1,0\n", 3) == "xy:0,1/0.5,0.5/1,0"
    assert array("0,0,0\n1,0,0\n2,0,0\n", 3) == "xy:0,0/1,0/2,0"
    assert array("Antenna\n0,0\n1,0\n0,1\n", 3) == "xy:0,0/1,0/0,1"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (rows("{k},{x},{y}"), "first column holds values, or as one whose first column numbers"),
        ("id,x,y\n" + rows("{n},{x},{y}", order=[2, 0, 3, 1]), "order of its rows, or in that of"),
        ("x,y,w\n" + rows("{x},{y},{n}"), "'w' that may be a coordinate, or something else"),
        ("x,y\n" + rows("{x} mm,{y} mm"), "holds no numbers"),
        (rows("{x},{y},{n} mm"), "'1 mm' is not a number"),
        ("x (px),y (px)\n" + rows("{x},{y}"), r"'x \(px\)' that cannot be in m"),
        ("x_mm,y_lambda\n" + rows("{x},{y}"), "unlike units"),
        ("x,y\n" + rows("{x},"), "column 1: an empty cell"),
        ("y,x,z\n" + rows("{y},{x}"), "3 names for 2 columns"),
        ("lat,lon\n" + rows("{x},{y}"), "latitudes"),
        ("r,angle\n" + rows("1,{y}"), "in degrees or in radians"),
        ("5;1\n2;0\n3;0\n4;1,000\n", "a decimal point, or as .* comma"),
        ("<MicArray><pos x='1'/></MicArray>", "pos 1: y is ''"),
        ("<MicArray><pos x='1'", "cannot be read as XML"),
        ("x,y\n" + rows("{x},{y}", order=range(3)), "3 sensors, but a vector has 4"),
        ("\0\1\2" * 9, "neither text nor a known format; give a row of x, y"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_what_is_doubtful_is_refused(array, text, words):
    with pytest.raises(InputError, match=rf"^--array \S*array.csv.*{words}"):
        array(text)


def test_metres_are_no_wavelengths():
    in_metres = geometry(4, f"{FLAT}:m")
    with pytest.raises(InputError, match="is in metres"):
        in_metres.steering(0)
    expected = steering(np.pad(PLACES, ((0, 0), (0, 1))) / 2, 70)
    assert in_metres.at_wavelength(2).steering(70) == pytest.approx(expected)
    assert in_unit("ring:0.5:wavelengths", "m", 0.7) == "ring:0.35"


def test_a_core_takes_its_array_in_one_unit():
    beams = {"size": 4, "complex": True, "apply": "mvdr", "steer": 20}
    wide = {**beams, "streams": 2, "wavenumbers": (1, 1)}
    assert Spec(array=f"{FLAT}:m", **wide) == Spec(array=FLAT, **wide)
    assert Spec(array=f"{FLAT}:wavelengths", **beams) == Spec(array=FLAT, **beams)
    with pytest.raises(InputError, match="is in metres"):
        Spec(array=f"{FLAT}:m", **beams)
    with pytest.raises(InputError, match="is in wavelengths"):
        Spec(array=f"{FLAT}:wavelengths", **wide)


DEGREES = np.arange(0, 360, 10)
VECTORS = np.array([steering(ring(3, 0.3), azimuth) for azimuth in DEGREES]) * [1, 0.5, 2]


def csv(heading, *columns):
    table = np.column_stack(columns).tolist()
    return heading + "\n" + "".join(",".join(map(str, row)) + "\n" for row in table)


def numbered(*names):
    return ",".join(name.format(k) for name in names for k in range(3))


TABLES = {
    "complex cells": csv("az,a,b,c", DEGREES, VECTORS),
    "pairs": csv("", DEGREES, VECTORS.view(float)),
    "the imaginary parts first": csv(
        "deg," + numbered("im{}", "re{}"), DEGREES, VECTORS.imag, VECTORS.real
    ),
    "pandas, with the azimuth last": csv(
        f",{numbered('I_{}', 'Q_{}')},azimuth", range(36), VECTORS.real, VECTORS.imag, DEGREES
    ),
    "radians": csv("azimuth (rad),h1,h2,h3", np.radians(DEGREES), VECTORS),
    "decibels and phases": csv(
        "angle," + numbered("ch{} (dB)", "ch{} (deg)"),
        DEGREES,
        20 * np.log10(abs(VECTORS)),
        np.angle(VECTORS, deg=True),
    ),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_table_of_steering_vectors(array, name):
    found = geometry(3, array(TABLES[name], 3)).steering(DEGREES)
    # The parts are kept as 16 bits.
    np.testing.assert_allclose(found / found[:, :1], VECTORS / VECTORS[:, :1], atol=1e-3)


def test_steering_vectors_that_are_all_real(array):
    """Those of a microphone for pressure and two for velocity."""
    around = np.radians(DEGREES)
    vectors = np.column_stack([np.ones(36), np.cos(around), np.sin(around)])
    for given in (array(csv("", DEGREES, vectors), 3), np.c_[DEGREES, vectors + 0j], vectors + 0j):
        found = geometry(3, given).steering(DEGREES)
        np.testing.assert_allclose(found / found[:, :1], vectors, atol=1e-3)


def test_azimuths_are_not_taken_for_a_missing_sensor(array):
    with pytest.raises(InputError, match="36 rows of 4 numbers"):
        array(csv("", DEGREES, VECTORS), 4)


@pytest.mark.parametrize(
    ("form", "order", "size"),
    [("{x},{y},9", range(4), 3), ("{n},{x},{y},9", range(4), 3), ("{n},{x},{y},9", range(3), 4)],
)
def test_positions_of_too_many_or_too_few_sensors_are_nothing_else(array, form, order, size):
    with pytest.raises(InputError, match=f"{len(order)} (sensors|rows)"):
        array(rows(form, order=order), size)

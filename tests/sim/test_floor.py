"""No value under a core's floor is shown as a result, and those over it are right."""

import re

import numpy as np
import pytest
from scenes import line, snapshots
from support import soaked
from svdtrack.cli import main
from svdtrack.sim import simulate
from svdtrack.sim.accuracy import exact_svd


def one_source(decibels, seed=0):
    """On four real channels, whose noise differs."""
    random = np.random.default_rng(seed)
    source = 10 ** (decibels / 20) * random.normal(size=(3000, 1)) @ random.normal(size=(1, 4))
    return source + random.normal(size=(3000, 4)) * [1, 2, 4, 8]


@pytest.mark.parametrize(
    "core",
    [{}, *map(soaked, [{"algorithm": "urv"}, {"multipliers": False}, {"forget": 1 - 2**-10}])],
    ids=str,
)
@pytest.mark.parametrize("decibels", [40, 60, 70, 80])
def test_a_value_over_the_floor_is_right_to_a_tenth(decibels, core):
    x = one_source(decibels)
    result = simulate(x, core, engine="compiled", report_every=300)
    exact = exact_svd(x, result.spec.forget, result.index - result.spec.latency_updates).sigma
    shown = result.sigma >= result.floor[:, None]
    assert abs(result.sigma / exact - 1)[shown].max() <= 0.1
    assert shown[:, 0].all() and (decibels > 40 or shown[-1].all())


def test_a_source_at_5_db_is_measured_beside_one_at_65():
    x, _ = snapshots(line(4, 0.5), [(20, 65), (-35, 5)], rows=4000)
    result = simulate(x, engine="compiled")
    exact = exact_svd(x, result.spec.forget, [len(x) - 2]).sigma[0]
    assert result.sigma[-1, 1] > result.floor[-1]
    np.testing.assert_allclose(result.sigma[-1, :2], exact[:2], rtol=0.05)


def test_the_summary_gives_the_floor_in_place_of_such_a_value(tmp_path, capsys):
    np.save(path := tmp_path / "x.npy", one_source(70))
    assert main(["simulate", str(path), "-o", str(tmp_path / "out.npz")]) == 0
    with np.load(tmp_path / "out.npz") as saved:
        floor, hidden = saved["floor"][-1], saved["sigma"][-1] < saved["floor"][-1]
    rows = re.findall(rf"(?m)^ +(\d) +under {floor:.3g} ", capsys.readouterr().out)
    assert rows and list(map(int, rows)) == np.flatnonzero(hidden).tolist()
    assert main(["simulate", str(path), "--extra-bits", "4"]) == 0
    assert "floor" not in capsys.readouterr().out

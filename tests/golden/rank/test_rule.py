import numpy as np
import pytest
from support import data_transfers, named, soaked
from svdtrack.golden import InputError, Model, Ports, Spec
from svdtrack.golden.rank.model import Rank
from svdtrack.golden.rank.rule import counting_rule
from svdtrack.golden.reference.rank import count_sources


def gauss(random, shape, complex):
    return random.normal(size=(*shape, 2)) @ ([0.5**0.5, 0.5**0.5 * 1j] if complex else [1, 0])


@pytest.mark.parametrize("complex", [False, True])
@pytest.mark.parametrize(("size", "forget"), [(2, 0.9), (4, 1 - 2**-6), (8, 0.99)])
def test_noise_alone_seldom_passes_the_threshold_but_comes_near(size, forget, complex):
    rule = counting_rule(Spec(size=size, forget=forget, complex=complex))
    rows = gauss(np.random.default_rng(0), (1000, rule.fill, size), complex)
    sigma = np.linalg.svdvals(rows * forget ** np.arange(rule.fill)[:, None])
    assert (count_sources(sigma, rule) > 0).mean() < 0.01
    assert (count_sources(sigma, rule._replace(threshold=rule.threshold**0.6)) > 0).mean() > 0.01


@pytest.mark.parametrize(
    "spec",
    [
        soaked(spec, when=k > 0, id=named(spec))
        for k, options in enumerate(
            [{}, {"algorithm": "urv"}, {"complex": True}, {"algorithm": "svd2", "rank": "auto"}]
        )
        for spec in [Spec(size=4, forget=1 - 2**-5, **options)]
    ],
)
@pytest.mark.parametrize(("sources", "noise"), [(0, 0), (0, 0.1), (1, 0), (2, 0.003)])
def test_a_core_counts_its_sources_once_the_window_has_filled(spec, sources, noise):
    random, rule = np.random.default_rng(1), counting_rule(spec)
    mixing = np.linalg.qr(gauss(random, (4, 4), spec.complex)).Q[:sources]
    rows = 0.2 * gauss(random, (100, sources), spec.complex) @ mixing
    transfers = data_transfers(
        spec, rows + noise * gauss(random, (100, 4), spec.complex), report_every=1
    )
    reports = Model(spec).run(transfers)
    ranks = Rank(spec).run(transfers, reports.by_stream()["report"], np.arange(100))
    assert ranks.tolist() == [0] * (rule.fill - 1) + [sources] * (101 - rule.fill)
    sigma = Ports(spec).decode(reports)[0]
    np.testing.assert_array_equal(ranks[rule.fill :], count_sources(sigma, rule)[rule.fill :])


def test_a_window_in_which_nothing_can_be_counted_is_refused():
    with pytest.raises(InputError, match="too short for --rank auto"):
        Rank(Spec(size=5, forget=0.5, algorithm="svd1", rank="auto"))

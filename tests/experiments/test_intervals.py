import numpy as np
import pytest
from scipy import stats

from experiments.simulation import intervals


def test_paired_ratio_covers_the_truth_although_runs_of_a_state_are_alike():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(400):
        b = rng.lognormal(size=(15, 20))
        a = 0.8 * b * np.exp(rng.normal(0, 0.2, (15, 1)) + rng.normal(0, 0.1, b.shape))
        found = intervals.paired_ratio(a, b)
        covered += found.low <= 0.8 <= found.high
    assert 0.92 <= covered / 400 <= 0.98


def test_median_has_the_tabulated_order_statistics():
    assert intervals.median(np.arange(1.0, 101)) == (50.5, 40, 61)
    assert np.isnan(intervals.median(np.arange(5.0)).low)
    assert intervals.median(np.array([np.nan, 1, 2, np.inf])).value == 2


@pytest.mark.parametrize("hits", [0, 3, 20])
def test_proportion_is_clopper_pearson(hits):
    assert intervals.proportion(hits, 20)[1:] == pytest.approx(
        stats.binomtest(hits, 20).proportion_ci()
    )


def test_bootstrap_resamples_whole_states():
    values = np.repeat(np.random.default_rng(1).normal(size=(15, 1)), 50, axis=1)
    found = intervals.over_states(np.mean, values)
    assert found.high - found.low == pytest.approx(2 * 1.96 * values.std() / np.sqrt(15), rel=0.1)

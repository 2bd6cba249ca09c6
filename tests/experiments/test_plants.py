"""The study of random plants: its logs hold what they claim, and its measure can fail."""

from dataclasses import replace

import numpy as np
import pytest

from experiments.studies.plants import __main__ as table
from experiments.studies.plants import families, logs, trials
from sysid import identify


@pytest.mark.parametrize("family", families.DESIGN + families.TRIAL)
def test_the_noise_is_at_its_stated_level(family):
    log = logs.draw("from rest", [family], np.random.default_rng(0))
    ((u, y),), (A, B, C) = log.records, log.system
    x, clean = np.zeros(len(A)), []
    for sample in u - u[0]:
        clean.append(C @ x)
        x = A @ x + B @ sample
    assert np.std(y - clean) / np.std(clean) == pytest.approx(logs.NOISE, rel=0.35)
    assert min(np.abs(u).min(), np.abs(y).min()) > 15


def test_a_wrong_gain_or_a_missed_delay_counts_as_an_error():
    log = logs.draw("operating point", [families.lag], np.random.default_rng(0))
    fit = identify(*log.records[0], order=1, horizon=20, detrend=True)
    assert trials.error(log, fit) < 0.02
    assert trials.error(log, replace(fit, B=1.3 * fit.B)) == pytest.approx(0.3, abs=0.03)
    assert trials.error(replace(log, delays=[20]), fit) > trials.WRONG


def test_the_table_counts_refusals_and_silent_errors():
    done = [(0.01, ()), (0.01, ("w",)), (0.1, ()), (0.5, ()), (np.inf, ("refused",))]
    by_kind = {"kind": [trials.Trial(error, said, 1.0, 0.01) for error, said in done]}
    row = table.page(by_kind, families.TRIAL, "trial")[-1].rows[0]
    assert row[1:9] == [5, "40%", "10.0%", 1, 2, 1, 1, "100%"]

"""The report of a plant whose outputs lag by different dead times, and which has an idle input."""

import json

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import signal

import sysid
from sysid import plots
from sysid.plots import ranges
from sysid.report import figures, model, plant, rivals
from sysid.report.document import Table
from sysid.support import formats

GAINS, POLES, DELAYS = (200, -1), (0.9, 0.7), (1, 9)


@pytest.fixture(scope="module")
def result():
    rng = np.random.default_rng(0)
    u = np.repeat(rng.choice([-3.0, 3.0], (120, 2)), 5, axis=0)
    y = np.column_stack(
        [
            gain * signal.lfilter(np.r_[np.zeros(1 + delay), 1 - a], [1, -a], u[:, 0])
            for gain, a, delay in zip(GAINS, POLES, DELAYS, strict=True)
        ]
    )
    found = sysid.estimate(sysid.Record(u, y + 0.03 * rng.standard_normal(y.shape) * GAINS, 2.0))
    assert found.fit.stagger
    return found


def test_dead_times_count_neither_as_zeros_nor_towards_the_order(result):
    tables = [block for block in plant.described(result.fit) if isinstance(block, Table)]
    assert [len(table.rows) for table in tables] == [4, 2]
    stages = next(block for block in model.details(result) if isinstance(block, Table))
    assert stages.rows[-1][1] == 2


def test_each_channel_is_drawn_behind_its_own_dead_time(result):
    omega = np.geomspace(0.001, 1.5, 8)  # So few that the phase turns between two of them.
    phase = ranges.bode(result.fit, omega)[1][:, 1, 0]
    truth = -np.angle(np.exp(2j * omega) - POLES[1]) - 2 * omega * DELAYS[1]
    assert phase - phase[0] == pytest.approx(truth - truth[0], abs=0.2)
    step = ranges.step(result.fit, 40, 0)[:, 1]
    assert step == pytest.approx(POLES[1] ** np.maximum(np.arange(40) - DELAYS[1], 0) - 1, abs=0.02)


def test_a_channel_without_effect_has_no_curve_in_decibels(result):
    assert not plots.bode(result, Figure().subplots(), input=1).lines


def test_the_best_candidates_are_drawn_in_the_units_of_the_data(result):
    groups = rivals.best(result)
    assert [(len(rows), rows[0].chosen) for rows in groups] == [(rivals.SHOWN, True)] * 2
    for gain, rows in zip(GAINS, groups, strict=True):
        fits = [rivals.as_fit(result, row) for row in rows]
        assert [len(fit.poles) for fit in fits] == [row.order for row in rows]
        assert fits[0].gain[0] == pytest.approx([gain, 0], rel=0.02)


def test_the_page_has_the_data_and_the_candidates(result):
    pictures = figures.pictures(result)
    assert (len(pictures["Data"]), len(pictures["Models visited"])) == (2, 2)
    content = json.loads(json.dumps(formats.stamped("identification", model.as_json(result))))
    assert [row["number"] for row in content["visited"]] == [row.number for row in result.visited]

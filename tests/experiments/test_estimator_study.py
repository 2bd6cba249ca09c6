"""The estimator's study: its truths are right, its scores can fail, and no run is lost."""

import os
from dataclasses import replace

import control
import numpy as np
import pytest
from scipy import linalg, signal

from experiments.studies.estimator import __main__ as command
from experiments.studies.estimator import cases, columns, high_order, page, records, slicot, stored
from experiments.studies.estimator.answer import Answer
from experiments.studies.estimator.cases import Case, Outcome
from experiments.studies.estimator.checkout import HERE, Checkout
from sysid import InputError, Record
from sysid.report.document import Table

FAKE = """
import os, time
class SysidWarning(Warning): pass
class InputError(ValueError): pass
class Estimate: pass
class Fit: pass
def Record(*arguments, **names): pass
def estimate(records, fault=None, **options):
    print("chatter")
    if fault == "refuse": raise InputError("too short")
    if fault == "raise": raise KeyError
    if fault == "die": os._exit(7)
    while fault == "spin":
        try: time.process_time()
        except Exception: pass
"""


def outcome(error, warnings=0, failure=""):
    return Outcome({} if failure else {"error": error}, 2, warnings, "", 1.0, failure)


def tables(results, before):
    return [b for b in page.blocks(results, "new", before, "") if isinstance(b, Table)]


@pytest.mark.parametrize("column", columns.COLUMNS.values())
def test_a_fractional_dead_time_is_simulated_as_on_a_fine_grid(column):
    u, fine = np.random.default_rng(0).standard_normal((60, np.shape(column.gains)[1])), 10
    expected = np.zeros(u.shape)
    for i, j, gain, lag, dead_time in column.pairs():
        late = np.r_[np.zeros(round(fine * dead_time)), np.repeat(u[:, j], fine)][: 60 * fine]
        time = np.arange(len(late)) / fine
        expected[:, i] += signal.lsim(([gain], [lag, 1]), late, time, interp=False)[1][::fine]
    np.testing.assert_allclose(column.simulate(u), expected, atol=1e-9)
    exact = columns.score(column, columns.realised(column))
    assert exact == pytest.approx({"error": 0, "dead time": 0, "oscillations": 0}, abs=1e-9)


def test_a_column_is_scored_by_its_worst_pair():
    column = columns.COLUMNS["Wood-Berry"]
    weak = columns.realised(column._replace(gains=[[12.8, -18.9], [6.6 * 0.8, -19.4]]))
    assert columns.score(column, weak)["error"] == pytest.approx(0.2, abs=1e-3)
    early = columns.realised(column._replace(dead_times=[[1, 3], [1, 3]]))
    scores = columns.score(column, replace(early, poles=np.array([0.9, 0.5j, -0.5j, -0.6, 0])))
    expected = {"error": 1 - np.exp(-6 / 10.9), "dead time": 12, "oscillations": 2}
    assert scores == pytest.approx(expected)


@pytest.mark.parametrize("name", columns.COLUMNS)
def test_the_plain_fit_finds_each_column(name):
    (record,), score = columns.problem(name, np.random.default_rng(0))
    scores = score(columns.plain_fit(record))
    assert scores["error"] < 0.04
    assert scores["dead time"] < 0.5


def test_the_truth_of_order_30_is_that_of_the_record_and_an_interval_can_miss():
    (record,), score = high_order.problem("long and clean", np.random.default_rng(0))
    past = linalg.toeplitz(record.u[:, 0], np.zeros(81))[80:, 1:]
    pulse = np.linalg.lstsq(past, record.y[80:])[0].T
    fir = Answer(np.eye(80, k=-1), np.eye(80, 1), pulse, np.zeros((1, 1)), 80, np.zeros(80))
    assert score(fir)["error"] < 0.04
    assert score(replace(fir, C=1.5 * pulse))["error"] == pytest.approx(0.5, abs=0.04)
    covered = [score(replace(fir, gain_error=e))["covered"] for e in (1e-9, np.nan, 10)]
    assert covered == [0, 0, 1]


def test_the_values_of_a_model_are_those_of_closed_forms():
    def values(plant, *names):
        model = control.ss(plant).sample(0.01)
        answer = Answer(model.A, model.B, model.C, model.D, model.nstates, model.poles())
        return [records.QUANTITIES[name](records.FirstPair(answer, 0.01, 5000)) for name in names]

    s = control.tf("s")
    ringing = 2 * 25 / (s**2 + 2 * 0.6 * 5 * s + 25) + 0.01 * 900 / (s**2 + 30 * s + 900)
    found = values(ringing, "gain", "frequency", "damping", "overshoot")
    assert found == pytest.approx([2.01, 4, 0.6, 100 * np.exp(-np.pi * 0.75)], rel=0.01)
    lags = 0.5 + 1 / (0.4 * s + 1) + 0.1 / (2 * s + 1) + 5 / (30 * s + 1)
    found = values(lags, "main lag", "slowest lag", "first response", "frequency")
    assert found == pytest.approx([0.4, 30, 0.527, np.nan], rel=0.01, nan_ok=True)
    assert values(3 / s / (0.2 * s + 1), "slope") == pytest.approx([3])
    assert values(1 / (s - 2), "growth rate") == pytest.approx([2])


def test_a_value_that_is_off_or_absent_is_a_miss():
    right = {"fit": 90.5, "first response": -0.0102, "main lag": 25}
    assert records.misses("battery", right) == []
    assert records.misses("battery", right | {"fit": 89, "main lag": np.nan}) == ["main lag", "fit"]


def test_every_measured_record_is_read(measured):
    for name in records.RECORDS:
        (record,) = records.problem(name, measured).records
        assert np.nanstd(record.u, axis=0).all()


def test_slicot_finds_a_plant_away_from_zero_in_its_own_units():
    pytest.importorskip("ctrlsys", reason="install the extra `benchmark`")
    u, noise = np.random.default_rng(0).standard_normal((2, 1000, 1))
    y = signal.lfilter([0, 20], [1, -0.8], u, 0) + 0.3 * noise + 500
    answer = slicot.estimate([Record(5 * u + 40, y, 1.0)], holdout=0.3)
    assert answer.response(np.ones(1)).item() == pytest.approx(20, rel=0.03)
    assert answer.fit > 95
    assert slicot.estimate([Record(u[:50], y[:50], 1.0)]).failure


def test_another_checkout_is_run_and_each_of_its_failures_is_recorded(tmp_path):
    with pytest.raises(InputError, match="not a checkout"):
        Checkout(tmp_path)
    (tmp_path / "sysid").mkdir()
    (tmp_path / "sysid/__init__.py").write_text(FAKE)
    other, data = Checkout(tmp_path), [Record(np.ones((9, 1)), np.ones((9, 1)), 1.0)]
    expected = {"refuse": "refused: too short", "die": "crashed: exit status 7"}
    expected |= {"raise": "crashed: KeyError"}
    if os.name == "posix":
        expected["spin"] = "out of time"
    assert {fault: other.estimate(data, 0.2, fault=fault).failure for fault in expected} == expected
    other.close()


def test_the_table_counts_failures_and_silent_errors_and_pairs_the_other_commit():
    done = [outcome(0.01), outcome(0.01, 1), outcome(0.1), outcome(0.5), outcome(np.nan)]
    done += [outcome(0.5, 1), outcome(0, failure="out of time"), outcome(0.04)]
    results = {Case("design", "drift", 0, k): {cases.DEFAULT: each} for k, each in enumerate(done)}
    results[Case("design", "drift", 0, 2)][cases.OTHER] = outcome(0.01)
    assert [row[1:7] for row in tables(results, stored.Stored("old"))[0].rows] == [
        ["default", 8, "37.5%", 2, 1, 1],
        ["old", 1, "100.0%", 0, 0, 0],
        ["default, on the same", 1, "0.0%", 0, 0, 0],
    ]


def test_the_published_table_stands_only_beside_its_own_logs():
    baseline = stored.load(stored.BASELINE)
    for seed, expected in (cases.SEED, [[1200, "97.7%", 0, 22]]), (cases.QUICK_SEED, []):
        logs = [
            Case("held-out", k, seed, run) for k in cases.KINDS["held-out"] for run in range(50)
        ]
        pooled = tables({case: {cases.DEFAULT: outcome(0.01)} for case in logs}, baseline)[0]
        assert [row[2:6] for row in pooled.rows[1:]] == expected


def test_the_command_scores_saves_and_compares(tmp_path):
    scores, shown = tmp_path / "scores.json", tmp_path / "page.md"
    few = ["--quick", "--kinds", "one step", "--jobs", "1", "--peers"]
    assert command.main([*few, "--save", str(scores)]) == 0
    saved = stored.load(scores)
    assert saved.commit == Checkout(HERE).commit()
    assert saved.outcomes[Case("design", "one step", 0, 0)].score("error") < 0.25
    stored.save(scores, replace(saved, commit="0ld"))
    assert command.main([*few, "--against", str(scores), "--out", str(shown)]) == 0
    assert "| design | 0ld | 1 |" in shown.read_text(encoding="utf-8")
    with pytest.raises(InputError, match="scores of 0ld"):
        command.main([*few, "--save", str(scores)])
    with pytest.raises(InputError, match="no 'one stop'"):
        command.main(["--kinds", "one stop"])

"""Records, estimates and pandas objects go wherever arrays and models do."""

import argparse
import inspect
import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from logged import LAGS, RINGING, logged, prbs

import sysid
import sysid.cli
from sysid import InputError, Record, SysidWarning, regions
from sysid.priors import Priors

QUICK = {"order": 2, "horizon": 8, "detrend": True}
RUN = logged(RINGING, prbs(400, 3), 0.25)
STEP = logged(RINGING, np.arange(100) > 9, 0.25)
CLOCKS = {
    "dates": lambda n: pd.date_range("2025-03-30", periods=n, freq="250ms", tz="Europe/Rome"),
    "durations": lambda n: pd.timedelta_range(0, periods=n, freq="250ms"),
    "numbers": lambda n: pd.Index(250 * np.arange(n), name="time (ms)"),
}


@pytest.fixture(scope="module")
def result():
    return sysid.estimate(RUN, order=2, delay=0)


def series(record, clock):
    index = CLOCKS[clock](len(record))
    return pd.Series(record.u, index, name="drive"), pd.Series(record.y, index, name="angle")


def two_inputs(seed, names=("a", "b")):
    u = {"a": prbs(300, 3, seed), "b": prbs(300, 4, seed + 1)}
    y = logged(RINGING, u["a"] - 0.3 * u["b"], 0.25).y
    return Record(np.column_stack([u[name] for name in names]), y, 0.25, u_names=names)


@pytest.mark.parametrize("clock", CLOCKS)
def test_a_time_index_gives_the_period_unless_one_is_given(clock):
    u, y = series(RUN, clock)
    fit, plain = sysid.identify(u, y, **QUICK), sysid.identify(RUN.u, RUN.y, **QUICK)
    assert (fit.dt, plain.dt, sysid.identify(u, y, 1.0, **QUICK).dt) == (0.25, 1, 1)
    assert np.array_equal(fit.A, plain.A)
    assert sysid.validate(fit, u, y).fit == sysid.validate(plain, RUN.u, RUN.y).fit


def test_an_uneven_index_gives_no_period_in_silence():
    index = pd.bdate_range("2025-01-01", periods=len(RUN))
    with pytest.warns(SysidWarning):
        fit = sysid.identify(pd.Series(RUN.u, index), pd.Series(RUN.y, index), **QUICK)
    assert fit.dt == 1


@pytest.mark.parametrize("clock", CLOCKS)
def test_a_step_test_may_be_a_series(clock):
    u, y = series(STEP, clock)
    assert sysid.step_priors(y, u=u).wd == pytest.approx(np.sqrt(3.84), rel=0.02)


def test_a_step_test_may_be_a_record_or_have_dates_for_its_time():
    plain = sysid.step_priors(STEP.t, STEP.y, STEP.u)
    dates = pd.Series(CLOCKS["dates"](len(STEP)))
    spare = replace(STEP, u=np.c_[np.ones(len(STEP)), STEP.u])
    for arguments in ([STEP], [[spare]], [dates, pd.Series(STEP.y, dtype="Float64"), STEP.u]):
        assert sysid.step_priors(*arguments).zeta == pytest.approx(plain.zeta, rel=1e-6)
    with pytest.raises(InputError, match="sampling period"):
        sysid.step_priors(Record(STEP.u, STEP.y))


def test_records_are_matched_by_name():
    first, swapped = two_inputs(0), two_inputs(2, ("b", "a"))
    with pytest.warns(SysidWarning):
        fit = sysid.identify([first, swapped], **QUICK)
    assert (fit.dt, fit.u_names) == (0.25, ("a", "b"))
    assert fit.gain[0] == pytest.approx([1, -0.3], abs=0.02)
    assert sysid.validate(fit, swapped).fit == sysid.validate(fit, two_inputs(2)).fit > 95
    assert np.array_equal(fit.simulate(swapped), fit.simulate(two_inputs(2).u))


def test_a_record_with_another_period_or_unit_is_refused():
    fit = sysid.identify(replace(RUN, y_units=("mm",)), **QUICK)
    for other in (RUN[::2], replace(RUN, y_units=("m",))):
        with pytest.raises(InputError):
            sysid.validate(fit, other)
    with pytest.raises(InputError):
        sysid.identify(RUN, dt=1.0)


def test_an_estimate_stands_for_its_model(result, tmp_path):
    assert sysid.validate(result, RUN).fit == sysid.validate(result.fit, RUN.u, RUN.y).fit
    assert np.array_equal(result.fit.predict(RUN), result.fit.predict(RUN.u, RUN.y))
    disc = regions.disc(0.8)
    moved = sysid.constrain(result.fit, RUN.u, RUN.y, disc, solver="clarabel")
    assert np.array_equal(sysid.constrain(result, RUN, disc, solver="clarabel").B, moved.B)
    sysid.save_model(result, tmp_path / "model.json")
    assert np.array_equal(sysid.load_model(tmp_path / "model.json").A, result.fit.A)


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_results_print_on_a_console_without_greek(result, monkeypatch, encoding):
    with pytest.warns(SysidWarning):
        doubtful = sysid.step_priors(STEP[:24])
    shown = result, result.fit, sysid.design_input(result, 200, 1), doubtful
    monkeypatch.setattr("sys.stdout", console := io.TextIOWrapper(io.BytesIO(), encoding))
    print(*shown, replace(RUN, y_names=("θ",)), flush=True)
    assert b"zeta" in console.buffer.getvalue()
    assert b"theta" in console.buffer.getvalue()


def test_every_flag_has_a_keyword_of_its_name():
    parser = sysid.cli.build_parser()
    (commands,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    flags = commands.choices["identify"]._option_string_actions
    names = {flag.lstrip("-").removeprefix("no-").replace("-", "_") for flag in flags}
    reader, estimator = (
        inspect.signature(f).parameters for f in (sysid.read_record, sysid.estimate)
    )
    keywords = {*estimator, *reader, *(f"step_{name}" for name in reader)}
    assert names - keywords == {"h", "help", "out", "json", "details", "force"}


def test_the_keywords_of_flags_mean_what_the_flags_do():
    quick = {"order": 2, "horizon": 8, "refine": False, "solver": "clarabel"}
    typed = sysid.estimate(RUN[:300], validate=RUN[300:], period=3, delta_wd=0.5, **quick)
    assert typed.priors == Priors.from_response(period=3, delta_wd=0.5)
    assert np.array_equal(typed.measured[:, 0], RUN.y[300:])
    assert sysid.estimate(RUN, step=STEP, **quick).priors.oscillates


def test_a_named_turn_and_a_named_marker_reach_the_estimate(tmp_path, capsys):
    run = logged(LAGS, 60 * prbs(600, 40), noise=0.002)
    table = pd.DataFrame({"u": run.u, "y": run.y % 100})
    table.loc[[50, 300], "u"] = 77
    table.to_csv(path := tmp_path / "run.csv", index=False)
    line = "-u u -y y --dt 1 --order 2 --delay 0 --json --wrap 100 --markers 77"
    assert sysid.cli.run(["identify", str(path), *line.split()]) == 0
    assert json.loads(capsys.readouterr().out)["gain"][0][0] == pytest.approx(2, rel=0.01)

    step = logged(LAGS, 100.0 * (np.arange(300) > 19), noise=0.002)
    found = sysid.estimate(
        Record(table.u, table.y, 1),
        steps=replace(step, y=step.y % 100),
        **{"order": 2, "delay": 0, "wrap": 100, "markers": 77},
    )
    assert np.isnan(found.records[0].u).sum() == 2
    assert (found.fit.gain.item(), found.fit.refinement.steps) == (pytest.approx(2, rel=0.01), 1)

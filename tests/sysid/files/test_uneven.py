"""Logs whose rows are no even samples, against the plant that was planted in them."""

import numpy as np
import pandas as pd
import pytest
from logged import prbs, sampled
from scipy import optimize, signal

from sysid import InputError, read_record

K = np.arange(600)


def stamps(seed, low=0.4, high=1.6, count=1500):
    return np.cumsum(np.random.default_rng(seed).uniform(low, high, count))


def response(t, t_u, u):
    """Of 2/((30s + 1)(8s + 1)) to an input that is held between its stamps, in closed form."""
    moves = np.diff(u, prepend=0)
    age = np.maximum(t[:, None] - t_u[moves != 0], 0)
    return 2 * (1 - (30 * np.exp(-age / 30) - 8 * np.exp(-age / 8)) / 22) @ moves[moves != 0]


def check_plant(record, t_u, u, tolerance=0.01):
    """Fit the gain, the lags and a shift in time to the samples."""
    assert record.t[0] < t_u[np.flatnonzero(u)[0]]

    def errors(p):
        b, a = sampled(([p[0]], np.polymul([p[1], 1], [p[2], 1])), record.dt)
        y = signal.lfilter(b, a, record.u[:, 0])
        return np.nan_to_num(y - p[3] * np.gradient(y, record.dt) - record.y[:, 0])

    *plant, shift = optimize.least_squares(errors, [1, 20, 5, 0]).x
    np.testing.assert_allclose(plant, [2, 30, 8], rtol=tolerance)
    assert abs(shift) < 0.1


def drive(count, hold=25):
    return np.r_[np.zeros(hold), prbs(count - hold, hold)]


def frame(t, **columns):
    return pd.DataFrame({"time (s)": t, **columns})


@pytest.mark.parametrize(("dt", "found"), [(None, 1), (2, 2), (0.25, 0.25)])
@pytest.mark.parametrize("seed", range(3))
def test_wandering_steps(seed, dt, found):
    t, u = stamps(seed), drive(1500)
    record = read_record(frame(t, u=u, y=response(t, t, u)), "u", "y", dt=dt)
    assert (record.dt, record.warnings) == (found, ())
    assert np.isfinite(record.y).sum() <= 1.05 * len(t)
    check_plant(record, t, u, 0.03)


@pytest.mark.parametrize(
    "steps",
    [np.random.default_rng(0).exponential(1, 1500), np.where(np.arange(1500) < 900, 1, 1.3)],
)
def test_random_steps_and_a_change_of_rate(steps):
    t, u = np.cumsum(steps), drive(1500)
    check_plant(read_record(frame(t, u=u, y=response(t, t, u)), "u", "y", missing="keep"), t, u)


@pytest.mark.parametrize("spread", [0.3, 0.6])
def test_a_file_and_a_wandering_clock_for_each_channel(tmp_path, spread):
    t_u, u = 0.4 * stamps(0, 1 - spread, 1 + spread, 3700), drive(3700, 60)
    t = 1.1 * stamps(1, 1 - spread, 1 + spread, 1300)
    frame(t_u + 1.7e9, u=u).to_csv(tmp_path / "u.csv", index=False)
    frame(t + 1.7e9, y=response(t, t_u, u)).to_csv(tmp_path / "y.csv", index=False)
    record = read_record([tmp_path / "u.csv", tmp_path / "y.csv"], "u", "y")
    assert (record.dt, record.t[0], record.warnings) == (1.1, 0, ())
    check_plant(record, t_u, u)


def test_nothing_is_invented_in_a_gap():
    t = stamps(0, count=600)
    t = t[(t < 200) | (t > 260)]
    data = frame(t, u=t // 25 % 2, y=np.where(np.arange(len(t)) == 400, "ERR", t))
    record = read_record(data, "u", "y", missing="keep")
    assert np.isnan(np.c_[record.u, record.y][(record.t > 203) & (record.t < 258)]).all()
    seen = np.isfinite(record.y[:, 0])
    assert 59 <= np.sum(~seen) <= 66
    np.testing.assert_allclose(record.y[seen, 0], record.t[seen], atol=0.25)
    with pytest.raises(InputError, match=f"gap at row {np.argmax(t > 200) + 1} .*missing='keep'"):
        read_record(data.assign(y=t), "u", "y")


def test_markers_wraps_and_held_readings_are_not_smeared():
    t, u = stamps(0), drive(1500)
    y = response(t, t, u)
    data = frame(t, u=np.where(np.arange(1500) == 99, -9999, u), y=y % 6.28)
    record = read_record(data.assign(held=y[np.arange(1500) // 5 * 5]), "u", "y")
    assert np.nanmin(record.u) == -1
    assert 1 <= np.isnan(record.u).sum() <= 3
    assert not np.any((record.y > 2.1) & (record.y < 4.1))
    record = read_record(frame(t, u=u, y=y[np.arange(1500) // 5 * 5]), "u", "y")
    assert record.dt == 5
    check_plant(record, t, u, 0.1)


@pytest.mark.parametrize("copies", [2, np.random.default_rng(0).integers(1, 4, 600), 1 + (K == 9)])
def test_rows_that_are_written_again(copies):
    data = frame(K / 2, u=K // 20 % 2, y=np.sin(K))
    record = read_record(data.loc[data.index.repeat(copies)], "u", "y")
    assert record.dt == 0.5
    np.testing.assert_array_equal(np.c_[record.t, record.u, record.y], data)
    coarse = read_record(data.loc[data.index.repeat(copies)], "u", "y", dt=1)
    np.testing.assert_array_equal(coarse.y[:, 0], np.sin(K[::2]))


def test_a_quiet_sensor_under_coarse_stamps_is_not_a_repeated_row():
    assert read_record(frame(K // 4, y=K // 200), y="y").dt == 0.25


def test_uneven_rows_under_a_clock_that_ticks_in_whole_seconds():
    t, u = 0.25 * stamps(0, count=4000), drive(4000, 100)
    data = frame(np.floor(t), u=u, y=response(t, t, u))
    check_plant(read_record(data, "u", "y", missing="keep"), t, u, 0.02)


def test_even_rows_are_resampled_only_on_request():
    data = frame(K, u=K % 2, y=K)
    with pytest.raises(InputError, match="--resample"):
        read_record(data, "u", "y", dt=2)
    record = read_record(data, "u", "y", dt=2, resample=True)
    assert (record.y[:, 0].tolist(), set(record.u.flat)) == (K[::2].tolist(), {0.5})
    with pytest.raises(InputError, match="no time"):
        read_record(data, "u", "y", time="none", resample=True)


@pytest.mark.parametrize(
    ("t", "options", "message"),
    [
        (np.r_[0, 1.7e9 + stamps(0, count=599)], {}, "row 1 and row 2,.* 2:"),
        (np.r_[stamps(0, count=599), 1.7e9], {}, "row 599 and row 600,.* :599"),
        (np.where(K == 300, 0, 1.7e9 + stamps(0, count=600)), {}, "backwards at row 301"),
        (stamps(0, count=600), {"dt": 1e-7}, "--dt"),
        (stamps(0, count=600), {"dt": 1e4}, "--dt"),
        (np.repeat(stamps(0, 0.1, 3, 60), 10), {}, "repeats at row 2 "),
        (np.repeat(stamps(0, 0.1, 3, 60), 10) + K % 10 * 1e-4, {}, "bursts, as up to row 10,"),
    ],
)
def test_stamps_that_cannot_be_told_from_a_fault(t, options, message):
    with pytest.raises(InputError, match=message):
        read_record(frame(t, y=np.sin(K / 2)), y="y", missing="keep", **options)


def test_a_measured_log_with_every_row_twice(measured):
    path = measured / "motor_rows_twice/rotation3.csv"
    record = read_record(path, "command", "quadrature", missing="keep")
    assert record.dt == pytest.approx(0.01, rel=0.01)
    assert np.isfinite(record.y).sum() == 957

"""What a logger wrote, against what was planted as measured."""

import numpy as np
import pytest
from logged import LAGS, RINGING, logged, prbs, sampled
from scipy import signal

from sysid import InputError, Record
from sysid.prepare import prepared

K = np.arange(1500)
U = prbs(1500, 25)


def measured(seed=0, noise=0.02, plant=LAGS):
    clean = signal.lfilter(*sampled(plant), prbs(1500, 25, seed))
    return clean + noise * np.random.default_rng(seed).standard_normal(1500)


def ready(y, u=U, unit="", **options):
    return prepared([Record(u[:, None], y[:, None], 1.0, y_units=[unit])], **options)[0]


@pytest.mark.parametrize("marker", [-9999, -999.25, 9999, -32768, 9.9e37, np.float32(-999.9)])
def test_markers_in_inputs_and_outputs(marker):
    u, y = 40 + 5 * U, 60 + measured()
    u[[9, 700]] = y[300:340] = marker
    record = ready(y, u)
    assert np.flatnonzero(np.isnan(record.u)).tolist() == [9, 700]
    assert np.flatnonzero(np.isnan(record.y)).tolist() == list(range(300, 340))
    assert len(record.notes) == 2
    assert np.isfinite(ready(y, u, outliers=False).u).all()


@pytest.mark.parametrize(
    "u",
    [
        9999.0 * U,
        np.where(U > 0, 65535.0, 0),
        np.where(U > 0, 65535.0, K % 3),
        np.where(K == 7, -999, 1000 * np.sin(K)),
        np.clip(40000 * np.sin(K / 9), -32768, 32767),
    ],
)
def test_a_level_is_no_marker(u):
    assert np.isfinite(ready(measured(), u).u).all()


def test_other_markers_are_named():
    y = np.where(K % 100 == 7, -1, measured())
    assert not np.isnan(ready(y).y).any()
    assert np.isnan(ready(y, markers=[-1], outliers=False).y[:, 0]).tolist() == (y == -1).tolist()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("beat", "phase", "quantum"), [(2, 0, 0), (5, 0, 0), (5, 3, 0), (5, 3, 0.25), (20, 7, 0.1)]
)
def test_a_held_output_counts_once_even_where_two_readings_are_equal(seed, beat, phase, quantum):
    y = np.round(measured(seed) / quantum) * quantum if quantum else measured(seed)
    held = y[np.maximum(K - (K - phase) % beat, 0)]
    np.testing.assert_array_equal(ready(held).y[:, 0], np.where(K % beat == phase, y, np.nan))


@pytest.mark.parametrize("waits", [(1, 2), (2, 3), (4, 5, 6), range(5, 30)])
def test_a_sensor_with_a_beat_of_its_own(waits):
    read = np.cumsum(np.random.default_rng(0).choice(waits, 1500))
    read, y = read[read < 1500], measured()
    found = ready(y[np.maximum.accumulate(np.where(np.isin(K, read), K, 0))]).y[:, 0]
    np.testing.assert_array_equal(found, np.where(np.isin(K, read), y, np.nan))


@pytest.mark.parametrize("plant", [LAGS, RINGING, ([2], [0.5, 1]), ([0.25], [1, 0])])
@pytest.mark.parametrize("noise", [0, 0.002, 0.02])
@pytest.mark.parametrize("quantum", [0.01, 0.05, 0.25, 1])
def test_a_coarse_sensor_at_rest_is_not_held(plant, noise, quantum):
    for seed in range(5):
        y = np.round(measured(seed, noise, plant) / quantum) * quantum
        assert not any("read about once" in note for note in ready(y).notes)


def test_neither_a_steady_encoder_nor_a_sparse_output_is_held():
    assert not ready(K // 5 * 0.1).notes
    assert not ready(np.where(K % 5, np.nan, measured())).notes


@pytest.mark.parametrize(
    ("turn", "low", "unit"), [(2 * np.pi, -np.pi, "rad"), (2 * np.pi, 0, ""), (360, -180, "°")]
)
@pytest.mark.parametrize("speed", [0, 0.2])
def test_angles_are_continued(turn, low, unit, speed):
    y = low + turn * (0.95 + 0.1 * measured() + speed * K)
    wrapped = (y - low) % turn + low
    wrapped[100] = y[100] = np.nan
    np.testing.assert_allclose(ready(wrapped, unit=unit).y[:, 0], y)
    assert not ready(wrapped, wrap="none").notes
    assert not ready(wrapped, unit="V").notes


@pytest.mark.parametrize("size", [2, 3, 3.1, 178])
def test_jumps_and_noise_are_no_wraps(size):
    noise = np.random.default_rng(0).uniform(-1, 1, 1500)
    for y in (size * (U + 0.01 * noise), size * noise, size * np.sin(2.5 * K)):
        assert not ready(y).notes


def test_a_turn_can_be_given_and_records_share_one():
    y = 4000 + 200 * measured()
    whole, other = (Record(U[:, None], each[:, None] % 4096, 1.0) for each in (y, 4200 + y / 1e3))
    found = prepared([whole, other], wrap=4096)
    np.testing.assert_allclose(found[0].y[:, 0], y)
    np.testing.assert_allclose(found[1].y[:, 0], 4200 + y / 1e3)
    for wrong in ("radian", -1, ["rad", "deg"]):
        with pytest.raises(InputError, match="wrap"):
            prepared([whole], wrap=wrong)


def test_turns_that_may_be_lost_in_a_gap_are_a_warning():
    y = np.where((K > 500) & (K < 600), np.nan, (0.3 * K + measured()) % (2 * np.pi))
    assert len(ready(y, unit="rad").warnings) == 1


def named(*names, units=("", "")):
    columns = {"flow": U, "steam": prbs(1500, 9), "y": logged(LAGS, U).y}
    signals = np.transpose([columns.get(name.lower(), K) for name in names])
    return Record(signals[:, :2], signals[:, 2:], 1.0, K, names[:2], names[2:], units)


@pytest.mark.parametrize("names", [("Steam", "flow", "y"), ("y", "steam", "flow")])
def test_channels_are_matched_by_name(names):
    first, second = prepared([named("flow", "steam", "y"), named(*names)])
    np.testing.assert_array_equal(np.c_[first.u, first.y], np.c_[second.u, second.y])
    assert (len(second.notes), second.warnings, second.y_names) == (1, (), ("y",))


def test_other_names_or_units_are_joined_by_position_with_a_warning():
    first = named("flow", "steam", "y", units=("l/s", ""))
    second = prepared([first, named("steam", "air", "y")])[1]
    assert (second.u_names, len(second.warnings)) == (("air", "steam"), 1)
    assert prepared([first, named("flow", "steam", "y", units=("l/min", "V"))])[1].warnings
    assert not prepared([first, named("column 1", "column 2", "")])[1].warnings

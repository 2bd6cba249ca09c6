"""What is missing becomes NaN at its own place on the grid, and is never filled in."""

import numpy as np
import pandas as pd
import pytest

from sysid.errors import InputError
from sysid.files import Record, read_record

K = np.arange(600)


def kept(t, k, **options):
    """Read a log whose output is the number of each sample."""
    return read_record(pd.DataFrame({"time (s)": t, "y": k}), y="y", missing="keep", **options)


def check_places(record, k):
    expected = np.full(k[-1] + 1, np.nan)
    expected[k] = k
    np.testing.assert_array_equal(record.y[:, 0], expected)
    assert len(record.t) == len(expected)


def test_a_record_needs_only_its_numbers():
    assert Record(K[:, None], K[:, None], 1.0, K).warnings == ()


@pytest.mark.parametrize("cell", ["", "NaN", "inf", "#N/A", "ERR"])
@pytest.mark.parametrize("unit", ["", " V"])
def test_cells_without_a_number(tmp_path, cell, unit):
    cells = [cell if k in (0, 7, 8, 9) else f"{k}.5{unit}" for k in range(20)]
    path = tmp_path / "a.csv"
    path.write_text("t,u,y\n" + "".join(f"{k},{-k},{c}\n" for k, c in enumerate(cells)))
    record = read_record(path, "u", "y", missing="keep")
    assert np.flatnonzero(np.isnan(record.y)).tolist() == [0, 7, 8, 9]
    assert (record.y[10, 0], record.u[:, 0].tolist()) == (10.5, (-K[:20]).tolist())
    assert "4 rows (2, 9 to 11) of column 'y'" in record.notes[-1]
    with pytest.raises(InputError, match="missing='keep'"):
        read_record(path, "u", "y")


def test_broken_rows_and_lost_stamps(tmp_path):
    rows = [f"{k / 10},{k},{k}" for k in range(30)]
    rows[5], rows[12], rows[20], rows[29] = "0.5,99", ",12,12", "2.02.1,1,1", "2.9,2"
    path = tmp_path / "a.csv"
    path.write_text("\n".join(["t,u,y", *rows]))
    record = read_record(path, "u", "y", missing="keep")
    check_places(record, np.delete(K[:29], [5, 12, 20]))
    np.testing.assert_array_equal(record.u, record.y)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(
    ("dt", "stamped"),
    [
        (0.01, lambda t, rng: t),
        (0.01, lambda t, rng: t + rng.uniform(-0.001, 0.001, len(t))),
        (2.5, lambda t, rng: np.round(t)),
        (0.02, lambda t, rng: 1.7e9 + t),
    ],
)
def test_single_losses_and_stalls(seed, dt, stamped):
    rng = np.random.default_rng(seed)
    stalls = [np.arange(at, at + rng.integers(2, 40)) for at in rng.integers(5, 550, 3)]
    k = np.delete(K, np.concatenate([rng.integers(1, 599, 20), *stalls]))
    t = stamped(k * dt, rng)
    record = kept(t, k)
    check_places(record, k)
    assert record.dt == pytest.approx(dt, rel=1e-3)
    assert f"{np.sum(np.diff(k) > 1)} gap(s), which lack {600 - len(k)} of 600" in record.notes[-1]
    assert not record.warnings
    with pytest.raises(InputError, match=r"has a gap.*missing='keep'"):
        read_record(np.c_[t, k], y=2, time=1)


@pytest.mark.parametrize(
    "stamped",
    [lambda k: np.round(1.25 * k), lambda k: k + 0.3 * np.sin(k**2)],
)
def test_a_stall_among_steps_that_are_themselves_long(stamped):
    k = np.delete(K, np.s_[200:230])
    check_places(kept(stamped(k), k), k)


def test_a_few_late_early_or_repeated_stamps_cost_only_their_own_rows():
    k = np.insert(np.delete(K, np.s_[500:520]), 400, 400)
    record = kept(k + 0.95 * (k == 100) - 0.95 * (k == 200), k)
    check_places(record, np.setdiff1d(k, [100, 101, 199, 200, 400]))
    assert "out of step in 6 rows" in record.notes[-1]


def test_a_stall_that_is_no_whole_number_of_steps_does_not_bend_the_period():
    record = kept(K + 11.4 * (K >= 300), K)
    assert (record.dt, np.isnan(record.y).sum()) == (1, 11)
    assert "between two points" in record.notes[0]


@pytest.mark.parametrize(
    ("t", "message"),
    [
        (K + 1e7 * (K >= 300), "jumps by .* row 301"),
        (np.r_[K[:300], K[:300]], "backwards"),
    ],
)
def test_what_is_no_gap_is_still_refused(t, message):
    with pytest.raises(InputError, match=message):
        kept(t, K)


def test_a_repeated_heading_without_a_time_is_not_a_lost_sample(tmp_path):
    (tmp_path / "a.csv").write_text("u,y\n1,2\n3,4\n5,6\nu,y\n1,2\n3,4\n5,6\n")
    with pytest.raises(InputError, match="repeated in row 5"):
        read_record(tmp_path / "a.csv", "u", "y", missing="keep")


def test_wandering_stamps_and_mostly_empty_columns_give_warnings():
    (warning,) = kept(K + 2.3 * np.cos(2 * np.pi * K / 600), K).warnings
    assert "2.3 steps" in warning
    assert "Only 25.0 %" in kept(K, np.where(K % 4, np.nan, K)).warnings[0]


@pytest.mark.parametrize(
    ("path", "u", "y", "dt", "gaps"),
    [
        ("dspace/exp1_036.mat", "DS1104ADC_C7", "Y.2.Data", 0.001, 20),
        ("aeropendulum/chirp_0608_18-44.csv", "u_pct", "angulo_deg", 0.01, 3),
    ],
)
def test_measured_logs_with_gaps(measured, path, u, y, dt, gaps):
    record = read_record(measured / path, u, y, missing="keep")
    assert record.dt == pytest.approx(dt, rel=0.002)
    assert np.sum(np.diff(np.isnan(record.y[:, 0]).astype(int)) == 1) == gaps

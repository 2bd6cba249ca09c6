"""Records that are built in Python."""

import numpy as np
import pandas as pd
import pytest

from sysid import InputError, Record

K = np.arange(100)


def frame(index):
    columns = {"flow (l/s)": K % 2 > 0, "level": pd.array([*K[:99], None], "Int64")}
    return pd.DataFrame(columns, index)


@pytest.mark.parametrize(
    ("index", "dt"),
    [
        (pd.date_range("2024-03-31", periods=100, freq="2min", tz="Europe/Berlin"), 120),
        (pd.to_timedelta(K * 0.1, unit="s"), 0.1),
        (pd.period_range("2024-01-01", periods=100, freq="h"), 3600),
        (pd.Index(5 * K, name="time (ms)"), 0.005),
        (pd.Index(5 * K), None),
    ],
)
def test_pandas_brings_names_units_and_the_period(index, dt):
    data = frame(index)
    record = Record(data[["flow (l/s)"]], data["level"])
    assert (record.dt, record.u_names, record.u_units) == (dt, ("flow",), ("l/s",))
    np.testing.assert_array_equal(np.c_[record.u, record.y], np.c_[K % 2, [*K[:99], np.nan]])


def test_a_time_index_must_be_even_and_shared():
    gapped, even = (frame(pd.to_timedelta(t, unit="s")) for t in (K + 9 * (K > 49), K))
    with pytest.raises(InputError, match="position 50"):
        Record(gapped, gapped)
    with pytest.raises(InputError, match="different time"):
        Record(even, even.shift(freq="5s"))
    assert Record(gapped, gapped, 2.0).dt == 2


def test_slices_keep_their_names_and_times():
    record = Record(K[:, None], -K[:, None], 0.5, u_names=["a"], y_names=["b"])
    part = record[10:-10:2]
    assert (len(part), part.dt, part.t[0], part.y[1, 0], part.u_names) == (40, 1, 5, -12, ("a",))
    for key in (3, "b", slice(None, None, -1), slice(0.5, 2)):
        with pytest.raises(InputError, match="sliced"):
            record[key]


def test_the_repr_is_one_line():
    text = repr(Record(np.ones((5000, 40)), np.ones(5000), 0.1, y_names=["T"], y_units=["K"]))
    assert len(text) < 100
    assert all(part in text for part in ("5,000", "0.1 s", "T (K)", "34 more"))

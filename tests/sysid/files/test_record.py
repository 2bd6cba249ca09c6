"""Columns, frames and arguments, and the measured files."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from sysid.errors import InputError
from sysid.files import read_record

K = np.arange(10)
FRAME = pd.DataFrame({"t": K / 2, "Speed (rpm)": K**2, "v": -K, "V": K % 3, "V_C": K % 2})


@pytest.mark.parametrize("key", ["Speed (rpm)", " speed ", "SPEED [RPM]", 2, "2", np.int64(2)])
def test_ways_to_name_a_column(key):
    record = read_record(FRAME, y=key)
    assert record.y[:, 0].tolist() == (K**2).tolist()
    assert (record.y_names, record.y_units, record.u.shape) == (("Speed",), ("rpm",), (10, 0))


def test_an_exact_name_wins_and_the_order_is_the_callers():
    record = read_record(FRAME, ["V", "v"], ["v_c", 2])
    assert record.u_names + record.y_names == ("V", "v", "V_C", "Speed")
    np.testing.assert_array_equal(record.u, np.c_[K % 3, -K])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": "sped"}, r"Did you mean 'Speed \(rpm\)'\? The columns are 1 't', 2"),
        ({"y": "Speed (rad/s)"}, "no column"),
        ({"y": 0}, "from 1 to 5"),
        ({"y": "6"}, "from 1 to 5"),
        ({"y": 1.5}, "name or its number"),
        ({"y": True}, "name or its number"),
        ({"u": 3, "y": "v"}, "twice"),
        ({"dt": -1}, "greater than 0"),
        ({"time_unit": "sec"}, "Choose from"),
        ({"decimal": ";"}, "decimal must be"),
        ({"rows": "5"}, "FIRST:LAST"),
        ({"rows": "50:"}, "rows 1 to 10"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        read_record(FRAME, **arguments)


def test_bad_sources(tmp_path):
    for source, message in [
        (tmp_path / "none.csv", "no such file"),
        (tmp_path, "folder"),
        (None, "must be a path"),
        ([[1, 2], [3]], "differ in length"),
        (np.ones((3, 3, 3)), "shape"),
        (pd.DataFrame({"y": []}), "fewer than two"),
        (np.ma.masked_equal([[1, 2], [3, 4], [5, 6]], 3), "Row 2 of column 1 has no value"),
        (pd.DataFrame({"y": pd.array([1, None, 3], "Int64")}), "Row 2 of column 'y' has no value"),
    ]:
        with pytest.raises(InputError, match=message):
            read_record(source, y=1)


@pytest.mark.parametrize(
    ("index", "dt"),
    [
        (pd.date_range("2024-01-31", periods=10, freq="20ms", tz="UTC"), 0.02),
        (pd.period_range("2024-01-31", periods=10, freq="min"), 60),
        (pd.to_timedelta(K, "h"), 3600),
        (pd.Index(K, name="time (ms)"), 0.001),
        (pd.Index(K * 0.1), 0.1),
        (pd.Index(K + 5), None),
        (pd.RangeIndex(10), None),
    ],
)
def test_time_may_be_a_frames_index(index, dt):
    assert read_record(pd.DataFrame({"y": np.sin(K)}, index), y=1).dt == dt


def test_the_record_shares_no_memory_with_its_source():
    table = np.c_[np.sin(K), np.cos(K)]
    assert not np.shares_memory(read_record(table, 1, 2).y, table)


def test_importing_loads_no_reader():
    readers = {"pandas", "h5py", "python_calamine", "scipy.io"}
    code = f"import sys, sysid.files; print({readers} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("pattern", "y", "dt", "plain"),
    [
        ("daisy/*.dat", 2, None, {"usecols": 1}),
        ("dc_motor/*", "y", 0.02, {"usecols": 2, "skiprows": 1, "delimiter": ","}),
        ("flexible_link/*", "theta", 0.002, {"usecols": 4}),
        ("scope_steps/*", "CH2", 2e-5, {"usecols": 1, "skiprows": 2, "delimiter": ","}),
        ("rlc_timestamps/*", "V_C", 2.5e-6, {"usecols": 2, "skiprows": 5, "delimiter": ","}),
        ("tclab/*.csv", "T1", 1, {"usecols": 4, "skiprows": 1, "delimiter": ","}),
        ("decimal_comma/*", "Kanal B", 1.31072e-3, {"usecols": 1, "skiprows": 3, "delimiter": ";"}),
    ],
)
def test_measured_text_files(measured, pattern, y, dt, plain):
    paths = list(measured.glob(pattern))
    assert paths
    for path in paths:
        text = path.read_text()
        text = text.replace(",", ".") if plain.get("delimiter") == ";" else text
        record = read_record(path, y=y)
        assert record.dt == (dt and pytest.approx(dt, rel=1e-7))
        np.testing.assert_array_equal(record.y[:, 0], np.loadtxt(text.splitlines(), **plain))


def test_the_measured_simulink_file(measured):
    path = measured / "quanser_aero/measured_pitch.mat"
    t, y = np.frombuffer(path.read_bytes()[-17501 * 16 :]).reshape(-1, 2).T
    record = read_record(path, y=2)
    np.testing.assert_allclose(record.t, t)
    np.testing.assert_array_equal(record.y[:, 0], y)

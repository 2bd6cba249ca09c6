"""Signals from separate files or time columns. Each signal here is a function of its own time."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from sysid.errors import InputError
from sysid.files import read_record

K = np.arange(100)


@pytest.fixture
def files(tmp_path):
    def write(**frames):
        for name, columns in frames.items():
            pd.DataFrame(columns).to_csv(tmp_path / f"{name}.csv", index=False)
        return [tmp_path / f"{name}.csv" for name in frames]

    return write


def test_files_are_cut_to_the_time_that_they_share(files):
    paths = files(a={"t": K / 10, "v": K}, b={"time (ms)": 100 * K + 2000, "v": K + 20})
    record = read_record(paths, "a:v", "b.csv:2")
    assert (record.dt, record.t[0], record.u_names + record.y_names) == (0.1, 2, ("a:v", "b:v"))
    assert record.u[:, 0].tolist() == record.y[:, 0].tolist() == list(range(20, 100))
    assert "Aligned" in record.notes[-1]
    with pytest.raises(InputError, match=r"each have a column 'v'.*a.csv:v"):
        read_record(paths, "v", "b:v")


@pytest.mark.parametrize(
    ("pattern", "start"),
    [
        *((pattern, "2024-03-05 10:00") for pattern in ("%d/%m/%Y %X", "%X", "%M:%S.0")),
        *((f"{day} %X", "2024-03-05 23:59:50") for day in ("%F", "%d.%m.%Y", "%m/%d/%Y")),
    ],
)
def test_dates_keep_their_distance(files, pattern, start):
    stamps = pd.date_range(start, periods=130, freq="s").strftime(pattern)
    paths = files(a={"time": stamps[:100], "u": K}, b={"time": stamps[30:], "y": K + 30})
    record = read_record(paths, "u", "y")
    assert record.u[:, 0].tolist() == record.y[:, 0].tolist() == list(range(30, 100))


def test_a_slow_input_is_held_and_a_fast_one_averaged(files):
    paths = files(
        a={"t": 4 * K, "slow": K / 3}, b={"t": K / 2, "fast": K}, c={"t": K, "y": np.sin(K)}
    )
    record = read_record(paths, ["slow", "fast"], "y")
    np.testing.assert_array_equal(record.y[:, 0], np.sin(K[:50]))
    np.testing.assert_array_equal(record.u[:, 0], K[:50] // 4 / 3)
    np.testing.assert_allclose(record.u[:, 1], 2 * K[:50] + 0.5)


def test_outputs_are_picked_and_never_interpolated(files):
    paths = files(a={"t": K, "fast": K}, b={"t": np.delete(3 * K, 5), "slow": np.delete(3 * K, 5)})
    record = read_record(paths, y=["fast", "slow"], missing="keep")
    assert (record.dt, record.y[:, 0].tolist()) == (3, list(range(0, 100, 3)))
    np.testing.assert_array_equal(record.y[:, 1], np.where(K[:34] == 5, np.nan, 3 * K[:34]))


def test_files_without_a_common_time(files):
    paths = files(a={"t": K, "u": K % 3}, b={"t": K + 500, "y": K % 5}, c={"z": K[:50] % 7})
    with pytest.raises(InputError, match="share no stretch of time"):
        read_record(paths, "u", "y")
    assert read_record(paths, "u", "y", time="none", dt=2).y[:, 0].tolist() == (K % 5).tolist()
    with pytest.raises(InputError, match=r"100 samples.* 50 samples"):
        read_record(paths, "u", "z")


@pytest.mark.parametrize(
    ("heading", "time"),
    [
        ("Time,u,Time,y", None),
        ("t1,u,t2,y", None),
        ("t_u,u,t_y,y", None),
        ("u_time,u,y_time,y", None),
        ("a,u,b,y", ["a", 3]),
    ],
)
def test_a_time_column_for_each_signal(tmp_path, heading, time):
    rows = [f"{k},{k}," + (f"{k + 10},{k + 10}" if k < 50 else ",") for k in K]
    (tmp_path / "a.csv").write_text("\n".join([heading, *rows, ""]))
    record = read_record(tmp_path / "a.csv", "u", "y", time=time)
    assert record.u[:, 0].tolist() == record.y[:, 0].tolist() == list(range(10, 60))


@pytest.mark.parametrize("names", [("Tu", "Ty"), ("t_u (°C)", "t_y (°C)"), ("t1", "t2")])
def test_rising_temperatures_are_no_clocks(names):
    columns = {"time": K / 2, names[0]: 20 + K / 10, "u": K % 3, names[1]: 25 + K / 10, "y": K % 5}
    record = read_record(pd.DataFrame(columns), "u", "y")
    assert (record.dt, len(record.y)) == (0.5, 100)


def test_variables_with_their_own_times(tmp_path):
    late = K[:50] + 10.0
    for variables in (
        {"tu": 1.0 * K, "u": K, "ty": late, "y": late},
        {"a": {"t": 1.0 * K, "u": K}, "b": {"t": late, "y": late}},
        {"a": {"t": 1.0 * K[:60], "u": K[:60]}, "b": {"t": K[:60] + 10.0, "y": K[:60] + 10}},
    ):
        savemat(tmp_path / "a.mat", variables)
        record = read_record(tmp_path / "a.mat", "u", "y")
        assert record.u[:, 0].tolist() == record.y[:, 0].tolist() == list(range(10, 60))

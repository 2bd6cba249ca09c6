"""Exports with tags, qualities, values on change and words for states."""

import numpy as np
import pandas as pd
import pytest

from sysid import InputError, read_record

K = np.arange(300)
U = np.select([K < 25, K < 100, K < 110, K < 130], [35, 45, 35, 40], 45.5)
Y = np.round(np.sin(K), 4)
CHANGES = np.flatnonzero(np.diff(U, prepend=0))
STAMPS = pd.date_range("2024-03-05 23:58", periods=300, freq="s")


def long_format():
    parts = [("FIC101.OP", CHANGES, U, "%"), ("TI204.PV", K, Y, "degC"), ("XV1", K[:2], K, "")]
    rows = (
        pd.DataFrame({"Timestamp": STAMPS[k], "Tag": tag, "Value": x[k], "Units": unit})
        for tag, k, x, unit in parts
    )
    return pd.concat(rows, ignore_index=True).assign(Quality="Good")


def check(record):
    assert (record.dt, record.t[0]) == (1, 0)
    np.testing.assert_array_equal(np.c_[record.u, record.y], np.c_[U, Y])


@pytest.mark.parametrize("order", ["Tag", "Timestamp"])
@pytest.mark.parametrize("kind", ["frame", "csv", "german", "xlsx"])
def test_a_row_for_each_tag_and_time(tmp_path, order, kind):
    source, path = long_format().sort_values(order, kind="stable"), tmp_path / f"log.{kind}"
    if kind == "xlsx":
        source.to_excel(path, index=False)
    elif kind == "german":
        source.to_csv(path, index=False, sep=";", decimal=",", date_format="%d.%m.%Y %X")
    else:
        source.to_csv(path, index=False)
    record = read_record(source if kind == "frame" else path, "FIC101.OP", "ti204.pv")
    check(record)
    assert record.u_names + record.y_names + record.y_units == ("FIC101.OP", "TI204.PV", "degC")


def test_tags_are_offered_and_their_bad_readings_are_missing():
    data = long_format()
    with pytest.raises(InputError, match=r"Did you mean 'TI204.PV'"):
        read_record(data, "FIC101.OP", "TI205.PV")
    data.loc[[2, 55], "Quality"] = "Bad"
    record = read_record(data, "FIC101.OP", "TI204.PV", missing="keep")
    assert np.flatnonzero(np.isnan(record.u)).tolist() == list(range(100, 110))
    assert np.flatnonzero(np.isnan(record.y)).tolist() == [50]
    with pytest.raises(InputError, match=r"bad in row 3.*missing='keep'"):
        read_record(data, "FIC101.OP", "TI204.PV")


def test_an_input_is_not_held_past_a_row_of_its_own_without_a_value(tmp_path):
    data = long_format()
    data.loc[2, "Value"] = np.nan
    paths = tmp_path / "u.csv", tmp_path / "y.csv"
    for path, tag in zip(paths, ("FIC101.OP", "TI204.PV"), strict=True):
        own = data[data.Tag == tag].rename(columns={"Value": tag})
        own[["Timestamp", tag]].to_csv(path, index=False)
    for source in (data, paths):
        record = read_record(source, "FIC101.OP", "TI204.PV", missing="keep")
        assert np.flatnonzero(np.isnan(record.u)).tolist() == list(range(100, 110))


def test_an_input_on_change_in_a_wide_table_or_in_a_file_of_its_own(tmp_path):
    wide = pd.DataFrame({"time": STAMPS, "u": np.where(np.isin(K, CHANGES), U, np.nan), "y": Y})
    check(read_record(wide, "u", "y"))
    wide[["time", "u"]].dropna().to_csv(tmp_path / "u.csv", index=False)
    wide[["time", "y"]].to_csv(tmp_path / "y.csv", index=False)
    check(read_record([tmp_path / "u.csv", tmp_path / "y.csv"], "u", "y"))
    ended = read_record(wide.assign(u=np.where(K < 100, U, np.nan)), "u", "y", missing="keep")
    assert np.isnan(ended.u).sum() == 200


@pytest.mark.parametrize(
    "header",
    [
        "Time,FIC101,Quality,TI204,Quality\n,Steam valve,,Outlet,\n,%,,degC,",
        "Time,FIC101,Quality,TI204,Quality\n,FIC101,,TI204,\n,Steam valve,,Outlet,\n,NRG/H,,DEG F,",
        "Tag,FIC101,,TI204,\nAbout,Steam valve,,Outlet,\nTime,Value,Status,Value,Status",
    ],
)
@pytest.mark.parametrize("keys", [("FIC101", "TI204"), ("Steam valve", "Outlet")])
def test_any_header_row_names_a_channel(tmp_path, header, keys):
    rows = [f"{STAMPS[k]},{U[k]},G,{Y[k]},{'B' if k == 7 else 'G'}" for k in K]
    (tmp_path / "log.csv").write_text("\n".join([header, *rows, ""]))
    record = read_record(tmp_path / "log.csv", *keys, missing="keep")
    assert (record.dt, record.u_names + record.y_names) == (1, keys)
    np.testing.assert_array_equal(np.c_[record.u, record.y], np.c_[U, np.where(K == 7, np.nan, Y)])


@pytest.mark.parametrize(
    ("heading", "good", "other", "is_bad"),
    [
        ("Quality", "Good", "Comm Fail", True),
        ("y.Quality", 192, 24, True),
        ("y_Q", "Good", "Uncertain_LastUsable", True),
        ("Status", "OK", "ALARM", False),
        ("state", "A", "B", False),
        ("u_quality", "Good", "Bad", False),
        ("Quality", 0.95, 0.8, False),
    ],
)
def test_what_counts_as_a_bad_quality(heading, good, other, is_bad):
    data = pd.DataFrame({"t": K, "u": U, "y": Y, heading: np.where(K == 7, other, good)})
    assert np.isnan(read_record(data, "u", "y", missing="keep").y).sum() == is_bad


@pytest.mark.parametrize("words", [("on", "off"), ("TRUE", "FALSE"), ("Open", "Closed")])
@pytest.mark.parametrize("columns", [["t", "u", "y"], ["t", "y", "u"]])
def test_words_for_two_states(tmp_path, words, columns):
    data = pd.DataFrame({"t": K, "u": np.where(U > 40, *words), "y": Y})
    data[columns].to_csv(tmp_path / "log.csv", index=False)
    assert read_record(tmp_path / "log.csv", "u", "y").u[:, 0].tolist() == (U > 40).tolist()


def test_an_open_sensor_and_a_named_marker_are_no_readings():
    data = pd.DataFrame({"t": K, "u": np.where(K == 3, -5, U), "y": np.where(K == 7, "OPEN", Y)})
    record = read_record(data, "u", "y", missing="keep", markers=-5)
    assert np.argwhere(np.isnan(np.c_[record.u, record.y])).tolist() == [[3, 0], [7, 1]]


def test_a_measured_export_with_four_header_rows(measured):
    path = measured / "fractionator/FRAC2.csv"
    record = read_record(path, ["FIC-2001", "Feed Flow"], "AI-2020", missing="keep")
    assert (record.dt, len(record), record.y[1, 0], record.y_units) == (60, 5820, 2.0036, ("MOL",))

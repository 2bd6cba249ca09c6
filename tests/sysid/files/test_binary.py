"""Excel, MAT and NumPy files, and the limits on size."""

import datetime
import struct
import zipfile
import zlib

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from sysid.errors import InputError
from sysid.files import limits, read_record

T = np.arange(20) * 0.25
U, Y = np.round(np.sin(T), 6), np.round(np.cos(T), 6)
ROWS = [["t", "u", "y"], *np.c_[T, U, Y].tolist()]


def check(record, dt=0.25):
    assert record.dt == dt
    np.testing.assert_array_equal(np.c_[record.u, record.y], np.c_[U, Y])


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def save_v73(path, variables):
    """Lay the file out as MATLAB does: a 512-byte header, groups for structs, axes reversed."""
    with pytest.importorskip("h5py").File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            file[name] = np.atleast_2d(value).T
            file[name].attrs["MATLAB_class"] = np.bytes_("char" if name == "title" else "double")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.0 MAT-file".ljust(124) + b"\0\2IM")


def test_a_sheet_with_a_title_units_a_margin_and_a_total(tmp_path):
    rows = [["Run 7"], [], ROWS[0], ["ms", "V", "K"], *ROWS[1:9], [], *ROWS[9:], ["Total", 1, 2]]
    path = workbook(tmp_path / "a.XLSX", data=[[None, *row] for row in rows])
    check(read_record(path, "U", "Y"), 0.25e-3)
    assert read_record(path, 3, 4).y_units == ("K",)


@pytest.mark.parametrize(
    "stamp",
    [
        lambda t: datetime.datetime(2024, 1, 31, 23, 59, 58) + datetime.timedelta(seconds=t),
        lambda t: (datetime.datetime(2024, 1, 31, 9) + datetime.timedelta(seconds=t)).time(),
        lambda t: datetime.timedelta(hours=30, seconds=t),
        lambda t: str(t).replace(".", ","),
    ],
)
def test_a_sheet_with_dates_durations_or_numbers_as_text(tmp_path, stamp):
    rows = [ROWS[0], *([stamp(t), u, y] for t, u, y in ROWS[1:])]
    check(read_record(workbook(tmp_path / "a.xlsx", data=rows), "u", "y"))


def test_the_sheet_is_the_one_with_the_columns_or_must_be_chosen(tmp_path):
    path = workbook(tmp_path / "a.xlsx", notes=[["Read me"]], empty=[], run=ROWS)
    check(read_record(path, "u", "y"))
    path = workbook(tmp_path / "b.xlsx", short=ROWS[:5], run=ROWS)
    with pytest.raises(InputError, match=r"'short', 'run'.*--sheet"):
        read_record(path, "u", "y")
    for sheet in ("RUN", 2, "2"):
        check(read_record(path, "u", "y", sheet=sheet))
    with pytest.raises(InputError, match="no sheet 'x'"):
        read_record(path, "u", "y", sheet="x")


def test_an_empty_cell_is_named_by_its_row_in_the_sheet(tmp_path):
    path = workbook(tmp_path / "a.xlsx", data=[[], *ROWS[:4], [0.75, None, 1], *ROWS[5:]])
    with pytest.raises(InputError, match="Row 6 of column 'u' has no value"):
        read_record(path, "u", "y")


@pytest.mark.parametrize("options", [{"format": "4"}, {"oned_as": "column"}, {"do_compression": 1}])
def test_mat_vectors_by_name(tmp_path, options):
    savemat(tmp_path / "a.mat", {"t": T, "u": U, "y": Y, "K": np.eye(3), "s": "text"}, **options)
    check(read_record(tmp_path / "a.mat", "u", "y"))


def test_mat_structs_use_their_own_time(tmp_path):
    path = tmp_path / "a.mat"
    savemat(path, {"est": {"t": 2 * T, "u": Y, "y": U}, "val": {"t": T, "u": U, "y": Y}})
    check(read_record(path, "val.u", "val.y"))
    with pytest.raises(InputError, match=r"'est\.u', 5 'val\.u'"):
        read_record(path, "u", "y")
    savemat(path, {"out": {"time": T, "signals": {"values": np.c_[U, Y], "label": "a"}}})
    check(read_record(path, "values:1", "values:2"))


def test_a_matrix_gives_all_its_columns_and_a_scalar_the_period(tmp_path):
    savemat(tmp_path / "a.mat", {"u": U, "y": np.c_[Y, -Y], "Ts": 0.1})
    record = read_record(tmp_path / "a.mat", "u", "y")
    assert (record.dt, record.y_names) == (0.1, ("y:1", "y:2"))
    np.testing.assert_array_equal(record.y, np.c_[Y, -Y])


def test_simulinks_layout_has_signals_in_rows_and_time_first(tmp_path):
    savemat(tmp_path / "a.mat", {"ans": np.array([4 * T, U, Y])}, format="4")
    check(read_record(tmp_path / "a.mat", 2, 3), 1)


def test_mat_73(tmp_path):
    path = tmp_path / "a.mat"
    save_v73(path, {"run/u": U, "run/y": Y, "fs": 4.0, "title": np.arange(99)})
    check(read_record(path, "u", "y"))
    save_v73(path, {"data": np.c_[T, U, Y]})
    check(read_record(path, 2, 3))


def test_variables_that_do_not_make_a_record(tmp_path):
    path = tmp_path / "a.mat"
    for variables, message in [
        ({"u": U, "y": Y[:-1]}, "'u' has 20 samples, 'y' has 19"),
        ({"u": U, "y": 1j * Y}, "complex"),
        ({"u": U, "y": Y, "t": T[:-1]}, "'t' has 19"),
        ({"note": "text"}, "plain arrays"),
    ]:
        savemat(path, variables)
        with pytest.raises(InputError, match=message):
            read_record(path, "u", "y", time="t" if "t" in variables else None)


def test_numpy_files(tmp_path):
    np.save(tmp_path / "a.npy", np.c_[T, U, Y])
    check(read_record(tmp_path / "a.npy", 2, 3))
    np.save(tmp_path / "b.npy", np.rec.fromarrays([T, U, Y], names="t,u,y"))
    check(read_record(tmp_path / "b.npy", "u", "y"))
    np.savez_compressed(tmp_path / "c.npz", u=U, y=Y, dt=0.25, extra={"a": 1})
    check(read_record(tmp_path / "c.npz", "u", "y"))


def test_pickles_are_not_loaded(tmp_path):
    np.save(tmp_path / "a.npy", {"y": Y})
    np.savez(tmp_path / "a.npz", data={"y": Y})
    for name in ("a.npy", "a.npz"):
        with pytest.raises(InputError, match="never loaded"):
            read_record(tmp_path / name, y="y")


@pytest.fixture
def samples(tmp_path):
    table = np.zeros((4000, 3))
    np.savez_compressed(tmp_path / "a.npz", data=table)
    savemat(tmp_path / "a.mat", {"s": {"data": table}}, do_compression=True)
    np.save(tmp_path / "a.npy", table)
    save_v73(tmp_path / "b.mat", {"data": table})
    workbook(tmp_path / "a.xlsx", data=[[0, 0, 0]] * 400)
    return sorted(tmp_path.iterdir())


def test_half_a_file_is_reported_as_damaged(samples):
    for path in samples:
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
        with pytest.raises(InputError, match="save it again"):
            read_record(path, y=2)


def test_the_size_limit_counts_unpacked_bytes(samples, monkeypatch):
    monkeypatch.setitem(limits.LIMITS, "bytes", 20_000)
    assert sum(path.stat().st_size < 20_000 for path in samples) == 3
    for path in samples:
        with pytest.raises(InputError, match="the limit is 20,000"):
            read_record(path, y=2)


def test_a_declared_size_is_refused_before_unpacking(tmp_path):
    packed = zlib.compress(struct.pack("<II", 14, 4_000_000_000))
    header = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
    (tmp_path / "a.mat").write_bytes(header + struct.pack("<II", 15, len(packed)) + packed)
    save_v73(tmp_path / "b.mat", {})
    with pytest.importorskip("h5py").File(tmp_path / "b.mat", "r+") as file:
        file.create_dataset("y", (10**6, 10**6), float, chunks=True)
        file["y"].attrs["MATLAB_class"] = "double"
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    for name in ("a.mat", "b.mat", "a.xlsx"):
        with pytest.raises(InputError, match="the limit is"):
            read_record(tmp_path / name, y=1)


@pytest.mark.parametrize("what", ["rows", "columns", "cells"])
def test_the_limits_on_shape(tmp_path, monkeypatch, what):
    monkeypatch.setitem(limits.LIMITS, what, 2)
    np.savetxt(tmp_path / "a.txt", np.c_[T, U, Y])
    for source in (tmp_path / "a.txt", np.c_[T, U, Y]):
        with pytest.raises(InputError, match=f"{what}, and the limit is 2"):
            read_record(source, y=2)


def test_the_content_tells_the_format_not_the_name(tmp_path):
    np.savetxt(tmp_path / "ascii.mat", np.c_[T, U, Y])
    check(read_record(tmp_path / "ascii.mat", 2, 3))
    check(read_record(workbook(tmp_path / "a.csv", data=ROWS), "u", "y"))
    with zipfile.ZipFile(tmp_path / "b.xlsx", "w") as archive:
        archive.writestr("run.csv", "1,2")
    with pytest.raises(InputError, match="Unpack it"):
        read_record(tmp_path / "b.xlsx", y=1)


def test_times_of_day_that_run_past_24_hours(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(ROWS[0])
    for t, u, y in ROWS[1:]:
        book.active.append([t / 2, u, y])
        book.active.cell(book.active.max_row, 1).number_format = "h:mm:ss"
    book.save(tmp_path / "a.xlsx")
    check(read_record(tmp_path / "a.xlsx", "u", "y"), 3 * 3600)

"""The sampling period, from stamps, dates, a header or the user."""

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from sysid.errors import InputError
from sysid.files import read_record

K = np.arange(200)


@pytest.fixture
def read(tmp_path):
    def read(stamps, heading="time", above="", **options):
        rows = "".join(f"{stamp};{np.sin(k):.4f}\n" for k, stamp in enumerate(stamps))
        path = tmp_path / "run.csv"
        path.write_text(f"{above}{heading};y\n{rows}", encoding="utf-8")
        return read_record(path, y="y", **options)

    return read


def dates(pattern, start="2024-01-31 23:30", step="30s", count=200):
    return pd.date_range(start, periods=count, freq=step).strftime(pattern)


@pytest.mark.parametrize(
    ("heading", "dt"),
    {
        "Time": 5,
        "T": 5,
        "t [ms]": 5e-3,
        "TIME_MS": 5e-3,
        "timeMs": 5e-3,
        "t_us": 5e-6,
        "Zeit in µs": 5e-6,
        "time/min": 300,
        "Elapsed Time (h)": 18000,
        "Time (UTC)": 5,
        "millis": 5e-3,
        "loop time": 5,
        "time (ticks)": None,
        "sample": None,
        "T (°C)": None,
        "position": None,
    }.items(),
)
def test_the_heading_tells_whether_it_is_time_and_in_what_unit(read, heading, dt):
    assert read(5 * K, heading).dt == dt


def test_a_temperature_named_t_is_not_time(read):
    assert read(80 - 60 * np.exp(-K / 30), "T").dt is None


def test_an_index_is_not_seconds_unless_told():
    table = np.c_[K + 1, np.sin(K)]
    record = read_record(table, y=2)
    assert record.dt is None
    assert record.t.tolist() == K.tolist()
    with pytest.raises(InputError, match="--dt"):
        record.require_dt()
    assert read_record(table, y=2, dt=0.1).require_dt() == 0.1
    assert read_record(table, y=2, time=1, time_unit="min").dt == 60
    assert "row 51" in read_record(np.delete(table, 50, axis=0), y=2).notes[-1]


@pytest.mark.parametrize(
    ("stamps", "dt"),
    [
        (np.round(K * 2.5), 2.5),
        (np.round(K * 1.25), 1.25),
        (np.floor(K * 0.1), 0.1),
        (np.round(K / 300, 4), 1 / 300),
        (np.float32(K * 0.001), 0.001),
        (K * 0.1 + np.random.default_rng(0).uniform(-0.03, 0.03, 200), 0.1),
        (1.7e9 + K * 0.01, 0.01),
        (1_700_000_000_000 + K * 20, 0.02),
        (1_700_000_000_000_000_000 + K * 100, 1e-7),
    ],
)
def test_rounded_jittered_and_unix_stamps_give_the_true_period(read, stamps, dt):
    record = read(stamps)
    assert record.dt == dt
    np.testing.assert_allclose(np.diff(record.t), dt)


@pytest.mark.parametrize("lost", [1, 2, 57, 100, 198])
@pytest.mark.parametrize("step", [1, 2.5, 0.001])
def test_one_lost_sample_is_a_gap(read, lost, step):
    with pytest.raises(InputError, match=f"gap at row {lost + 2} "):
        read(np.delete(np.round(K * step, 0 if step > 1 else 3), lost))


@pytest.mark.parametrize(
    ("stamps", "message"),
    [
        (np.delete(K, [9, 20, 31, 90, 150]), "gap at row 11 "),
        (K[K % 20 != 19], "gap at row 21 "),
        (0.02 * K[K % 4 != 3], "gap at row 5 "),
        (np.r_[K, K], "backwards at row 202 "),
        (np.insert(K, 50, 50), "repeats at row 53 "),
        (K * 0, "stands still"),
        (45352 + K / 1440, "serial date"),
        (dates("%H:%M", step="min"), "hours and minutes or"),
        (dates("%d/%m/%Y", "2024-01-01", "D", 12), "day or the month first"),
        ([*dates("%d/%m/%Y %X"), "soon"], "Row 202 .* 'soon', which is not a date"),
        ([*dates("%Y-%m-%d %X"), ""], "Row 202 .* has no value"),
    ],
)
def test_time_that_is_no_even_grid_is_refused_and_can_be_ignored(read, stamps, message):
    with pytest.raises(InputError, match=message):
        read(stamps)
    assert read(stamps, time="none", dt=2).dt == 2


def test_a_doubled_first_stamp_keeps_the_edge():
    frame = pd.DataFrame({"Time": [0, 0, 1, 2.01, 3, 4], "u": [0, 5, 5, 5, 5, 5], "y": range(6)})
    record = read_record(frame, "u", "y")
    assert record.t.tolist() == [-1, 0, 1, 2, 3, 4]
    assert record.u[:2, 0].tolist() == [0, 5]
    assert "Rows 1 and 2 have the same time" in record.notes[0]


@pytest.mark.parametrize("start", ["2024-01-31 23:30", "2024-03-01 23:30", "2024-03-05 11:30"])
@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%d %H:%M:%S,%f",
        "%Y-%m-%d %H:%M:%S UTC",
        "%Y/%m/%d %H:%M:%S",
        "%d.%m.%Y %H:%M:%S",
        "%m/%d/%y  %I:%M:%S %p",
        "%d-%b-%Y %H:%M:%S.%f",
        "%H:%M:%S",
        "%M:%S.0",
        "%d/%m/%Y;%H:%M:%S",
    ],
)
def test_dates_in_any_spelling(read, pattern, start):
    record = read(dates(pattern, start), "date;time" if ";" in pattern else "time")
    assert (record.dt, record.t[0], len(record.t)) == (30, 0, 200)


def test_midnight_may_be_written_as_a_bare_date(read):
    stamps = [stamp.removesuffix(" 00:00:00") for stamp in dates("%d %b %Y %X")]
    assert read(stamps).dt == 30


def test_a_date_and_a_clock_under_one_name_in_spaced_text(tmp_path):
    path = tmp_path / "log.txt"
    path.write_text("time y\n" + "".join(f"{d} {k}\n" for k, d in enumerate(dates("%F %X"))))
    record = read_record(path, y="y")
    assert (record.dt, record.y[-1, 0]) == (30, 199)


def test_offsets_carry_time_over_a_change_of_the_clocks(read):
    stamps = ["2024-03-31T01:00+01:00", "2024-03-31T01:30+01:00", "2024-03-31T03:00+02:00"]
    assert read(stamps).dt == 1800


def test_dates_tell_the_unit_of_a_time_beside_them():
    frame = pd.DataFrame({"time": 10 * K, "stamp": dates("%F %X.%f", step="10ms"), "y": K % 3})
    assert read_record(frame, y="y").dt == 0.01


def test_time_unit_settles_what_was_ambiguous(read):
    assert read(dates("%H:%M", step="min"), time_unit="min").dt == 60
    assert read(dates("%M:%S", step="s"), time_unit="s").dt == 1
    assert read(np.round(45352 + K / 1440, 8), time_unit="d").dt == 60
    assert read(5 * K, time_unit="ms").dt == 0.005


def test_a_given_period_must_agree_with_the_file(read):
    assert read(K * 0.02, dt=0.02).dt == 0.02
    assert "Used the given dt" in read(K / 300, dt=0.00333).notes[-1]
    assert "in ms" in read(K * 20, dt=0.02).notes[-1]
    assert "counts in ones" in read(K, dt=0.02).notes[-1]
    for heading in ("time", "time (s)"):
        with pytest.raises(InputError, match=r"given as 0\.05 s, but .* 0\.02 s"):
            read(K * 0.02, heading, dt=0.05)


@pytest.mark.parametrize(
    ("above", "dt"),
    {
        "delta t;2,0E-3;2,0E-3\n": 0.002,
        "# dt = 0.002\n": 0.002,
        "# rig 3, Ts: 2 ms\n": 0.002,
        "Sample Interval (us);2000\n": 0.002,
        "Sample rate: 0.5 kHz\n": 0.002,
        "Sampling frequency;500;Hz\n": 0.002,
        "Sample rate: 1,000 Hz\n": None,
        "Sample time: 12:30:01\n": None,
        "dt = 2 fortnights\n": None,
        "dt = 1\nfs = 5\n": None,
    }.items(),
)
def test_a_period_stated_in_the_header(read, above, dt):
    assert read(np.cos(K), "u", above).dt == dt


def test_an_increment_below_its_key_as_oscilloscopes_write_it(tmp_path):
    path = tmp_path / "scope.csv"
    path.write_text("A,B,Start,Increment,\nVolt,Volt,-1.0e-03,5.0e-04\n" + "1.5e-01,2.5e-01,\n" * 4)
    record = read_record(path, "A", "B")
    assert (record.dt, record.y_units) == (5e-4, ("Volt",))
    np.testing.assert_allclose(record.t, [-1e-3, -5e-4, 0, 5e-4], atol=1e-18)
    with pytest.raises(InputError, match="the file states"):
        read_record(path, "A", "B", dt=1)


def test_rounded_dates_under_title_rows_as_labview_writes_them(tmp_path):
    path = tmp_path / "wave.csv"
    rows = "".join(f"3/4/2020  10:00:00.{round(k * 1.5):06d},{k}.0E+0,1\n" for k in range(50))
    path.write_text(
        "waveform,A,B\nt0,3/4/2020  10:00:00.0,3/4/2020  10:00:00.0\ndelta t,1.5E-6,1.5E-6\n\n"
        f"time,A,B\n{rows}"
    )
    record = read_record(path, y="A")
    assert (record.dt, len(record.y)) == (1.5e-6, 50)


def test_an_unnamed_last_column_is_time_unless_the_period_is_known():
    table = np.c_[np.cos(K), np.sin(K), 1.25 * K]
    assert read_record(table, 1, 2).dt == 1.25
    assert read_record(table, 1, 2, dt=0.1).dt == 0.1
    assert "give time (--time) as 2" in read_record(table[:, [0, 2, 1]], 1, 3).notes[-1]


def test_a_labview_header_with_a_number_for_each_channel(tmp_path):
    header = "LabVIEW Measurement\t\nChannels\t2\t\t\nSamples\t200\t200\t\nX0\t0.0\t0.0\t\n"
    header += "Delta_X\t0.05\t0.05\t\n***End_of_Header***\t\t\t\nX_Value\tu\ty\tComment\n"
    (tmp_path / "a.lvm").write_text(header + "".join(f"\t{k % 2}.0\t{k}.5\n" for k in K))
    record = read_record(tmp_path / "a.lvm", "u", "y")
    assert (record.dt, record.y[:, 0].tolist()) == (0.05, (K + 0.5).tolist())


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
def test_a_workbooks_clock_runs_on_past_24_hours(tmp_path, epoch):
    book = Workbook()
    book.epoch = epoch
    book.active.append(["time", "y"])
    for k in range(60):
        book.active.append([k / 24, k % 7])
        book.active.cell(k + 2, 1).number_format = "h:mm:ss"
    book.save(tmp_path / "a.xlsx")
    record = read_record(tmp_path / "a.xlsx", y="y")
    assert (record.dt, len(record)) == (3600, 60)

"""One table, saved in many ways, gives one record; what is ambiguous gives a message."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sysid.errors import InputError
from sysid.files import read_record

K = np.arange(30)
U, Y = (K % 7 - 3) * 0.25, 1200.5 + K * 1.25
BODY = "".join(f"{k * 0.05:.2f},{u:.2f},{y:.2f}\n" for k, u, y in zip(K, U, Y, strict=True))
CLEAN = "t,u,y\n" + BODY
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SPACED = BODY.replace(",", "   ")


@pytest.fixture
def read(tmp_path):
    def read(text, u="u", y="y", **options):
        path = tmp_path / "run.csv"
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return read_record(path, u, y, **options)

    return read


def with_row(number, row, text=CLEAN):
    lines = text.splitlines()
    lines[number - 1] = row.replace("{}", lines[number - 1])
    return "\n".join(lines) + "\n"


def each_row(pattern, text=CLEAN):
    return "".join(pattern.format(*line.split(",")) + "\n" for line in text.splitlines())


SAME = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": "t u y\n" + SPACED,
    "tabs and spaces": each_row("  {} {}\t{} "),
    "spaces and decimal commas": SEMICOLONS.replace(";", " "),
    "spaces and units": "Time (s) u (V) y (K)\n" + SPACED,
    "spaces and a title": "My first run, on the rig\n\nt u y\n" + SPACED,
    "savetxt heading": "# t,u,y\n" + SPACED,
    "comments": "# rig 3, bay 2\n# t, u, y\n# a remark, or two\n" + BODY,
    "comment between rows": with_row(9, "% valve opened, by hand\n{}"),
    "semicolons": SEMICOLONS,
    "separator line": "sep=;\n" + SEMICOLONS,
    "quoted decimal commas": each_row('"{}","{}","{}"').replace(".", ","),
    "thousands points": SEMICOLONS.replace(";12", ";1.2"),
    "thousands spaces": SEMICOLONS.replace(";12", ";1\xa02"),
    "thousands commas": CLEAN.replace(",", "\t").replace("\t12", "\t1,2"),
    "typographic minus": CLEAN.replace("-", "−"),
    "Fortran exponents": "t,u,y\n" + each_row("{},{}D+00,{}", BODY),
    "units in cells": "t,u,y\n" + each_row("{} s,{} V,{}", BODY),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": ("t,u,y (°C)\n" + BODY).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no final newline": CLEAN.rstrip(),
    "zero padding": CLEAN + "\0" * 500,
    "case and spaces": " T , U , Y \n" + BODY,
    "title": "Run 7\nOperator,ab\nGain,12\n\n" + CLEAN,
    "units after underscores": "time_s,u_V,y_degC\n" + BODY,
    "groups": ",in,out\n" + CLEAN,
    "units": "t,u,y\ns,V,°C\n\n" + BODY,
    "odd units": "t,u,y\ns,furlong,firkin\n" + BODY,
    "ruler": "t,u,y\n---,---,---\n" + BODY,
    "blank rows": with_row(5, "\n  \n,,\n{}") + "\n,,\n",
    "trailing separators": each_row("{},{},{},,"),
    "one trailing separator": with_row(20, "{},,,,"),
    "index": ",t,u,y\n" + "".join(f"{k},{row}\n" for k, row in enumerate(BODY.split())),
    "text column": "note,t,u,y\n" + each_row('"a, b; c",{},{},{}', BODY),
    "junk column": "t,x,u,y\n" + each_row("{},#REF!,{},{}", BODY),
    "constant date": "date,t,u,y\n" + each_row("2024-01-31,{},{},{}", BODY),
    "remark beside a row": with_row(12, "{},valve opened,by hand"),
    "open quote": with_row(12, '{},"5 inch'),
    "line break in a cell": with_row(2, '{},"two\nlines"', "t,u,y,note\n" + BODY),
    "footer": CLEAN + "Total,3,36000\nEnd of data\n",
}


@pytest.mark.parametrize("name", SAME)
def test_each_way_of_saving_gives_the_clean_result(read, name):
    record = read(SAME[name])
    assert record.dt == 0.05
    np.testing.assert_array_equal(record.u[:, 0], U)
    np.testing.assert_array_equal(record.y[:, 0], Y)
    np.testing.assert_allclose(record.t, K * 0.05)


REFUSED = {
    "Row 2 of column 'u' has no value": with_row(2, "0.00,,1"),
    "Row 2 of column 'u' holds 'n/a'": with_row(2, "n/a,n/a,n/a"),
    "Row 2 of column 't' holds '#N/A'": with_row(2, "#N/A,1,1"),
    "Row 2 of column 't' holds 'oops'": with_row(2, "oops,1,1"),
    "Row 9 of column 'y' holds 'inf'.*--rows. as 10:31": with_row(9, "0.35,1,inf"),
    "Row 11 of column 'y' has no value": "title\n\n" + with_row(9, "0.35,1,"),
    r"Row 9 of column 'y' holds '12\?\?5'": with_row(9, "0.35,1,12\0\x005"),
    "Row 9 of column 'y' holds '1.5'": with_row(9, "0,35;1;1.5", SEMICOLONS),
    "Row 9 of column 'y' holds '1.234'.*--decimal": with_row(9, "0,35;1;1.234", SEMICOLONS),
    "Row 32 of column 'u' holds 'u'": CLEAN + CLEAN,
    "Row 9 has more or fewer fields": with_row(9, "0.35,1,5,1200.5"),
    "Row 8 has more or fewer fields": with_row(8, "0.3 1200.5", "t u y\n" + SPACED),
    "Row 7 has more or fewer fields": with_row(7, "0.25,1,9", each_row("{},{},{},9")),
    "Row 31 looks cut off.*:30": CLEAN[:-11],
    "Row 31 of column 'y'.*cut off": CLEAN[:-3],
    "separate columns or mark decimals": CLEAN.replace(".", ","),
    "signals seem to lie in rows": "".join(f"{n}{',1.5' * 30}\n" for n in "tuy"),
    "It is JSON": '{"u": [1, 2]}',
    "It is empty": " \n",
    "no rows of numbers": "t,u,y\n",
    "fewer than two samples": "t,u,y\n0,1,2\n",
    "Row 1 is longer than": "1," * 600_000,
    "not in a known format": bytes(range(256)) * 4,
    "It is compressed": b"\x1f\x8b\x08\x00",
    "cut off or not in utf-16": CLEAN.encode("utf-16")[:-1],
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_fault_is_named_with_its_place(read, message):
    with pytest.raises(InputError, match=f"run.csv: .*{message}"):
        read(REFUSED[message])


def test_the_suggested_rows_leave_out_the_fault(read):
    record = read(with_row(9, "0.35,1,inf"), rows="10:31")
    np.testing.assert_array_equal(record.y[:, 0], Y[8:])
    assert record.t[0] == 0.4
    assert len(read(CLEAN[:-11], rows=(None, 30)).y) == 29


def test_a_comma_before_three_digits_needs_evidence_or_a_choice(read):
    text = "u;y\n1;1,234\n2;2,500\n3;3,125\n"
    with pytest.raises(InputError, match=r"Row 2 of column 'y' holds '1,234'.*--decimal"):
        read(text)
    assert read(text, decimal=",").y[0, 0] == 1.234
    assert read(text, decimal=".").y[0, 0] == 1234
    assert read(text.replace("1;", "0,5;")).y[0, 0] == 1.234


def test_one_column_of_decimal_commas_is_not_split(read):
    text = "1,5\n2,25\n3,5\n"
    with pytest.raises(InputError, match="--decimal"):
        read(text, (), 1)
    assert read(text, (), 1, decimal=",").y[:, 0].tolist() == [1.5, 2.25, 3.5]
    assert read(text, 1, 2, decimal=".").y[:, 0].tolist() == [5, 25, 5]


def test_decimal_commas_may_first_appear_far_down(read):
    text = "u;y\n" + "0;1\n" * 1500 + "1;1,5\n" + "0;1\n" * 100
    assert read(text).y[1500, 0] == 1.5


def test_a_blank_row_in_a_single_column_is_a_missing_value(read):
    with pytest.raises(InputError, match="Row 4 of column 'y' has no value"):
        read("y\n1.5\n2.5\n\n3.5\n", ())


def test_a_time_of_recording_above_the_names_is_not_the_names(read):
    for above in ("Time,12:00:00\n", "Time,morning\n\n"):
        assert read(above + "u,y\n1,2\n3,4\n5,6\n").y[:, 0].tolist() == [2, 4, 6]


def test_a_log_that_starts_in_the_middle_of_a_row_says_so(read):
    record = read(with_row(2, "75 1200.50"))
    assert len(record.y) == 29
    assert "Left out row 2" in record.notes[0]


def test_a_headerless_file_keeps_its_first_row(read):
    record = read("Run 7\n" + BODY, 2, 3)
    assert (len(record.y), record.dt, record.y_names) == (30, 0.05, ("column 3",))


def test_the_column_numbers_that_pandas_writes_are_not_a_sample(read):
    assert len(read("0,1,2\n" + BODY, 2, 3).y) == 30


def test_names_are_not_guessed_onto_row_numbers(read):
    text = "u y\n" + "".join(f"{k + 1} {U[k]} {Y[k]}\n" for k in K)
    for variant in (text, text.replace(" ", ",")):
        with pytest.raises(InputError, match="no names"):
            read(variant)


def test_a_legacy_encoding_is_noted_and_can_be_given(read):
    data = ("Время (мс);Вход;Выход\n" + SEMICOLONS.partition("\n")[2]).encode("cp1251")
    with pytest.raises(InputError, match="--encoding"):
        read(data, "вход", "выход")
    assert read(data, "вход", "выход", encoding="cp1251").dt == 5e-5
    with pytest.raises(InputError, match="Unknown encoding"):
        read(data, encoding="klingon")


def test_units_come_from_the_heading_or_their_own_row(read):
    for heading in ("t,u [V],y/rpm\n", "t,u,y\n(s),(V),(rpm)\n", "t,u,y\n,V,rpm\n"):
        record = read(heading + BODY)
        assert record.u_names + record.y_names == ("u", "y")
        assert record.u_units + record.y_units == ("V", "rpm")


@settings(max_examples=40)
@given(
    st.lists(st.floats(-1e12, 1e12), min_size=6, max_size=30),
    st.sampled_from([(",", "."), ("\t", "."), (" ", "."), (";", ","), ("\t", ",")]),
    st.sampled_from(["{!r}", "{:.17e}"]),
)
def test_numbers_come_back_exactly(tmp_path_factory, values, marks, style):
    rows = [f"{k + 0.5}|{style.format(value)}" for k, value in enumerate(values)]
    path = tmp_path_factory.getbasetemp() / "exact.txt"
    path.write_text("\n".join(["t|y", *rows, ""]).replace(".", marks[1]).replace("|", marks[0]))
    assert read_record(path, y="y").y[:, 0].tolist() == values


@settings(max_examples=100)
@given(st.integers(0, len(CLEAN)), st.integers(0, 40), st.text('",;\t\n #.-:e0\0é', max_size=6))
def test_damage_never_raises_anything_but_an_input_error(tmp_path_factory, at, cut, noise):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes((CLEAN[:at] + noise + CLEAN[at + cut :]).encode())
    try:
        record = read_record(path, "u", "y")
    except InputError as error:
        record, message = None, str(error)
    assert "cannot be read" not in message if record is None else np.isfinite(record.y).all()

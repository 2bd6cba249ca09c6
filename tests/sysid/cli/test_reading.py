"""How the commands read their records, validation files and step tests."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from sysid.cli import build_parser, reading, run
from sysid.errors import InputError
from sysid.files.formats import sources

K = np.arange(30)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("run.csv", t=K, a=K % 2, b=K % 3, y=K % 5, z=np.where(K == 4, np.nan, K % 7))


def write(name, **columns):
    pd.DataFrame(columns).to_csv(name, index=False)


def parsed(command):
    options = build_parser().parse_args(["identify", *command.split()])
    return options, reading.records(options, [])


def test_files_are_records_unless_only_together_they_have_the_columns():
    write("in.csv", t=K, v=K % 4)
    write("out.csv", t=K, v=K % 6, w=K % 8)
    assert len(parsed("run.csv run.csv -u a -y z")[1]) == 2
    (joined,) = parsed("run.csv out.csv -u a -y w")[1]
    assert joined.y[:, 0].tolist() == (K % 8).tolist()
    (joined,) = parsed("in.csv out.csv -u in.csv:v -y out:v")[1]
    assert np.c_[joined.u, joined.y].tolist() == np.c_[K % 4, K % 6].tolist()
    with pytest.raises(InputError, match=r"in.csv: There is no column 'a'"):
        parsed("run.csv in.csv -u a -y y")


def test_a_file_gives_all_its_records_and_says_what_it_left_out():
    u, y = np.array([K, K[:20], K[:9]], object), np.array([K % 3, K[:20] % 5, []], object)
    savemat("runs.mat", {"u": u, "y": y, "Ts": 2})
    options, notes = build_parser().parse_args(["identify", "runs.mat", "-u", "u", "-y", "y"]), []
    assert [len(record.y) for record in reading.records(options, notes)] == [30, 20]
    assert sum("period of 2 s" in note for note in notes) == 1
    assert "runs.mat: Left out the records 3, which lack a column." in notes


def test_columns_that_the_file_does_not_know_are_asked_for():
    with pytest.raises(InputError, match=r"with -u and -y. The columns are 1 't', 2 'a'"):
        parsed("run.csv")


def test_validation_files_are_read_whole_and_must_share_the_period():
    options, (record,) = parsed("run.csv -u a -y y --rows :11 --validate run.csv")
    assert (len(record.y), len(reading.validation_records(options, [])[0].y)) == (10, 30)
    savemat("slow.mat", {"a": K % 2, "y": K % 5, "Ts": 2})
    with pytest.raises(InputError, match="sampled every 2 s"):
        reading.validation_records(parsed("run.csv -u a -y y --validate slow.mat")[0], [])


def test_files_with_uneven_stamps_share_one_grid_and_even_ones_do_on_request():
    write("uneven.csv", t=np.cumsum(np.random.default_rng(0).uniform(0.3, 1.3, 30)), a=K, y=K)
    write("slow.csv", t=2 * K, a=K % 2, y=K)
    assert [record.dt for record in parsed("uneven.csv run.csv -u a -y y")[1]] == [1, 1]
    options, _ = parsed("slow.csv -u a -y y --validate uneven.csv")
    assert reading.validation_records(options, [])[0].dt == 2
    with pytest.raises(InputError, match="--resample"):
        parsed("run.csv slow.csv -u a -y y")
    found = parsed("run.csv slow.csv -u a -y y --resample --dt 2")[1]
    assert [(record.dt, len(record)) for record in found] == [(2, 15), (2, 30)]


@pytest.mark.parametrize(
    ("columns", "flags", "u_names", "y_names"),
    [
        ({"t": K / 2, "B": K > 9, "z": K}, "-u a b -y y z", ("b",), ("z",)),
        ({"t": K / 2, "z": K, "y": K}, "-u a b -y y z", (), ("y", "z")),
        ({"t": K / 2, "p": K > 9, "q": K > 9, "r": K}, "-u 2 -y 4", ("a",), ("y",)),
        ({"t": K / 2, "out": K}, "-u 2 -y 4 --step-y 2", (), ("y",)),
        ({"t": K / 2, "in": K > 9, "z": K}, "-u a -y y z --step-u in --step-y z", ("a",), ("z",)),
        ({"a": K > 9, "y": K}, "-u a -y y --step-u none --step-dt 0.5", (), ("y",)),
    ],
)
def test_a_step_test_is_read_once_under_the_records_names(
    monkeypatch, columns, flags, u_names, y_names
):
    write("step.csv", **{key: 1 * values for key, values in columns.items()})
    options, _ = parsed(f"run.csv {flags} --step step.csv")
    opened, kind = [], sources._kind
    monkeypatch.setattr(sources, "_kind", lambda path: opened.append(path) or kind(path))
    (test,) = reading.step_records(options, 1.0, [])
    assert (test.u_names, test.y_names, test.dt, len(opened)) == (u_names, y_names, 0.5, 1)
    assert test.y[:, -1].tolist() == K.tolist()


def test_priors_keep_a_users_picture(capsys):
    Path("step.png").write_bytes(b"mine")
    assert run(["priors", "run.csv", "-y", "y", "--out", "."]) == 2
    assert "step.png was not written by sysid" in capsys.readouterr().err
    assert Path("step.png").read_bytes() == b"mine"

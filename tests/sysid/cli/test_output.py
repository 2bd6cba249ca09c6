"""What `sysid identify` prints, and what it may and may not write over."""

import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import signal
from scipy.io import savemat
from support import ROOT

import sysid
from sysid.cli import priors, progress, run

QUICK = ["-u", "u", "-y", "y", "--no-refine", "--order", "1", "--delay", "6"]


@pytest.fixture(autouse=True)
def frame(tmp_path, monkeypatch):
    """2.5 / (10 s + 1) after 6 s, in run.csv."""
    monkeypatch.chdir(tmp_path)
    rng, a = np.random.default_rng(0), np.exp(-0.2)
    u = np.repeat(rng.choice([0.0, 1.0], 100), 4)
    y = signal.lfilter([0, 0, 0, 0, 2.5 * (1 - a)], [1, -a], u) + 0.002 * rng.standard_normal(400)
    frame = pd.DataFrame({"t": 2 * np.arange(400), "u (l/min)": u, "y (°C)": 20 + y})
    frame.to_csv("run.csv", index=False)
    return frame


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_the_output_is_the_model_then_the_verdict_then_what_to_do(capsys):
    shutil.copy("run.csv", "check.csv")
    assert run(["identify", "run.csv", "-u", "u", "-y", "y", "--validate", "check.csv"]) == 0
    _, channels, modes, verdict, found, advice = capsys.readouterr().out.split("\n\n")
    gain, _, _, unit, delay = channels.splitlines()[1].split()[3:8]
    assert (float(gain), float(delay)) == pytest.approx((2.5, 6), rel=0.01)
    assert unit == "°C/(l/min)"
    assert modes.split()[:4] == ["mode", "time", "constant", "lag"]
    assert float(modes.split()[4]) == pytest.approx(10, rel=0.01)
    assert "No check found a reason to doubt it" in " ".join(verdict.split())
    assert "- run.csv, check.csv: Took column 't'" in found
    assert "time_unit" not in found
    assert "--out" in advice


def test_missing_samples_are_skipped_unless_refused(frame, capsys):
    frame.iloc[390, 2] = np.nan
    frame.to_csv("run.csv", index=False)
    assert run(["identify", "run.csv", *QUICK]) == 0
    assert "1 output value" in capsys.readouterr().out
    for command in (["identify", "run.csv", *QUICK], ["priors", "run.csv", "-y", "y"]):
        assert run([*command, "--missing", "refuse"]) == 2
        assert "392" in capsys.readouterr().err


@pytest.mark.parametrize("flag", [[], ["run.csv", "--validate"], ["run.csv", "--step"]])
def test_an_input_named_like_an_output_is_kept(frame, capsys, flag):
    Path("lab").mkdir()
    savemat("lab/model.mat", dict(zip("tuy", frame.to_numpy().T, strict=True)))
    before = contents("lab")
    assert run(["identify", *flag, "lab/model.mat", *QUICK, "--out", "lab"]) == 2
    assert "model.mat is an input" in capsys.readouterr().err
    assert contents("lab") == before


def test_a_users_page_is_kept_before_any_work_and_needs_force(capsys):
    Path("lab").mkdir()
    Path("lab/report.html").write_bytes(b"<h1>Mine</h1>")
    assert run(["identify", "run.csv", "-u", "no such column", "-y", "y", "--out", "lab"]) == 2
    assert "--force" in capsys.readouterr().err
    assert contents("lab") == {"report.html": b"<h1>Mine</h1>"}
    assert run(["identify", "run.csv", *QUICK, "--out", "lab", "--force"]) == 0
    assert b"Model of run.csv" in contents("lab")["report.html"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such file names")
def test_a_released_model_is_replaced_from_a_file_whose_name_is_not_utf8():
    Path("old").mkdir()
    for name in ("model.json", "model.mat"):
        shutil.copy(ROOT / "tests/release/v1" / name, "old")
    name = os.fsdecode(b"me\xdf.csv")
    os.rename("run.csv", name)
    assert run(["identify", name, *QUICK, "--out", "old"]) == 0
    assert "Model of me\ufffd.csv" in Path("old/report.html").read_text(encoding="utf-8")
    assert sysid.load_model("old/model.json").delay == [6]


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
def test_octave_reads_the_units_and_simulates_the_dead_time():
    record = sysid.read_record("run.csv", "u", "y")
    sysid.save_model(sysid.estimate(record, order=1, delay=6, refine=False).fit, "model.mat")
    script = (
        "load model.mat; printf('%s %g %g %g ', y_units{1}, delay, Ts, rows(compact.A));"
        "x = 0 * B; for k = 1:6, printf('%g ', C * x + D); x = A * x + B; end"
    )
    done = subprocess.run(["octave-cli", "--eval", script], capture_output=True, check=True)
    unit, *numbers = done.stdout.decode().split()
    step = 2.5 * (1 - np.exp(-0.2 * np.array([0, 0, 0, 0, 1, 2])))
    assert unit == "°C"
    assert list(map(float, numbers)) == pytest.approx([6, 2, 1, *step], abs=0.01)


def test_priors_show_progress_while_they_work(monkeypatch):
    shown, found = threading.Event(), priors._found

    def slow(*arguments):
        assert shown.wait(30)
        return found(*arguments)

    def watch(line, **_):
        if "fitting the step" in line:
            shown.set()

    monkeypatch.setattr(progress, "_QUIET", 0.01)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setattr(progress, "print", watch, raising=False)
    monkeypatch.setattr(priors, "_found", slow)
    assert run(["priors", "run.csv", "-u", "u", "-y", "y", "--rows", ":60"]) == 0


def test_the_bar_stays_out_of_a_log(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_QUIET", 0.001)
    with progress.Bar() as bar:
        bar("working", 0.5)
        threading.Event().wait(0.05)
    assert capsys.readouterr().err == ""

import csv
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np
import pytest
from support import ROOT

from reproduce.cli import run

LONG = ["--example", "3", "--vary", "noise=0.5,1,2,3", "--runs", "75"]
TABLES = ("runs.csv", "summary.csv")


def sweep(folder, *arguments):
    return run(["sweep", "--jobs", "1", "--out", str(folder), *map(str, arguments)])


def rows(folder, name="runs.csv"):
    with (folder / name).open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def same_tables(a, b):
    return all((a / name).read_bytes() == (b / name).read_bytes() for name in TABLES)


def pieces(folder):
    return sorted(folder.glob("pieces/*.json"))


def wait_for(condition, what):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)


def start(*arguments, **options):
    return subprocess.Popen([sys.executable, "-m", *map(str, arguments)], cwd=ROOT, **options)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    assert sweep(folder, *LONG) == 0
    return folder


def test_tables_are_tidy_and_the_summary_follows_from_the_runs(unbroken):
    runs, summary = rows(unbroken), rows(unbroken, "summary.csv")
    assert len({(r["noise"], r["run"], r["estimator"]) for r in runs}) == len(runs) == 4 * 75 * 3
    assert {r["solver_used"] for r in runs} == {"", "none", "clarabel"}
    for line in summary:
        key = line["noise"], line["estimator"]
        errors = [float(r["pole_error"]) for r in runs if (r["noise"], r["estimator"]) == key]
        assert float(line["pole_error"]) == pytest.approx(np.median(errors))
        assert float(line["pole_error_low"]) < np.median(errors) < float(line["pole_error_high"])


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_stopped_sweep_resumes_to_the_same_numbers(tmp_path, unbroken, name):
    process = start(
        *("reproduce", "sweep", *LONG, "--jobs", 2, "--out", tmp_path),
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_for(lambda: pieces(tmp_path), "a first piece")
    process.send_signal(getattr(signal, name))
    errors = process.communicate(timeout=60)[1]  # It ends only when no worker holds the pipe.
    kept = {path: path.stat().st_mtime_ns for path in pieces(tmp_path)}
    assert 0 < len(kept) < 12
    if name == "SIGINT":
        assert process.returncode == 130
        assert b"Traceback" not in errors
    assert sweep(tmp_path, *LONG) == 0
    assert same_tables(tmp_path, unbroken)
    assert all(path.stat().st_mtime_ns == stamp for path, stamp in kept.items())


def test_dask_gives_the_local_numbers_although_a_worker_is_killed(tmp_path, unbroken):
    distributed = pytest.importorskip("distributed", reason="install the extra `dask`")
    card, out = tmp_path / "scheduler.json", tmp_path / "out"
    with ExitStack() as stack:

        def launch(*arguments):
            process = stack.enter_context(start(*arguments, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        launch("distributed.cli.dask_scheduler", *local, "--port", 0, "--scheduler-file", card)
        wait_for(lambda: card.exists() and card.read_text().rstrip().endswith("}"), "the scheduler")
        address = json.loads(card.read_text())["address"]
        worker = ["distributed.cli.dask_worker", address, *local, "--no-nanny", "--nthreads", 1]
        workers = [launch(*worker, "--local-directory", tmp_path) for _ in range(2)]
        client = stack.enter_context(distributed.Client(address))
        client.wait_for_workers(2, timeout=60)
        process = launch("reproduce", "sweep", *LONG, "--scheduler", address, "--out", out)
        wait_for(lambda: pieces(out), "a first piece")
        wait_for(lambda: all(client.processing().values()), "both workers to be busy")
        workers[0].kill()
        assert process.wait(120) == 0
        assert len(client.nthreads()) == 1
    assert same_tables(out, unbroken)


def test_damaged_pieces_are_redone_and_other_settings_are_not_mixed_in(tmp_path):
    small = ["--vary", "horizon=6,8,10", "--runs", "3"]
    sweep(tmp_path / "clean", *small)
    sweep(tmp_path, *small)
    cut, altered, swapped = pieces(tmp_path)
    swapped.write_bytes(cut.read_bytes())
    cut.write_bytes(cut.read_bytes()[:100])
    altered.write_text(altered.read_text().replace("[0.", "[1.", 1))
    sweep(tmp_path, *small, "--set", "noise=2")
    assert not {r["pole_error"] for r in rows(tmp_path)} & {
        r["pole_error"] for r in rows(tmp_path / "clean")
    }
    sweep(tmp_path, *small)
    assert same_tables(tmp_path, tmp_path / "clean")


def test_two_settings_share_their_random_numbers(tmp_path):
    assert sweep(tmp_path, "--vary", "wd=0.6:1.2:3", "--vary", "refit=true,false", "--runs", 2) == 0
    free = {
        (r["run"], r["pole_error"]) for r in rows(tmp_path) if r["estimator"] == "unconstrained"
    }
    assert len(free) == 2
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_a_plant_of_ones_own_is_recovered_and_a_failed_run_is_a_counted_row(tmp_path):
    (tmp_path / "own.toml").write_text(
        """
        runs = 2
        [plant]
        num = [2, 1]
        den = [1, 3, 6, 4]
        [noise_filter]
        num = 1
        den = [1, 1]
        [set]
        dt = 0.2
        samples = 200
        noise = 0
        held.decay = 0.5
        [vary]
        prbs_hold = [100, 1000000]
        [estimators.held]
        wd = 3
        """,
        encoding="utf-8-sig",
    )
    assert sweep(tmp_path, tmp_path / "own.toml") == 0
    good, bad = rows(tmp_path)[:4], rows(tmp_path)[4:]
    assert all(float(r["response_error"]) < 1e-8 for r in good)
    assert ["excites too little" in r["error"] for r in bad] == [True] * 4
    assert [r["failed"] for r in rows(tmp_path, "summary.csv")] == ["0", "0", "2", "2"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--vary horizn=5,6", "Did you mean 'horizon'"),
        ("--vary propsed.wd=1,2", "Did you mean 'proposed'"),
        ("--vary solver=clarabell", "Did you mean 'clarabel'"),
        ("wrong-prio", "Did you mean 'wrong-prior'"),
        ("--vary zeta=0.5,1.5", "At zeta = 1.5"),
        ("--vary wd=1,6", "wider than π/2"),
        ("--vary order=2,12", "too high"),
        ("--vary samples=20,200", "Too few samples"),
        ("--vary noise=-1,nan", "at least 0"),
        ("--vary horizon=5.5", "whole number"),
        ("--vary kappa=1:2", "first:last:count"),
        ("--vary noise=1,1", "twice"),
        ("--vary duration=1e300", "simulation steps"),
        ("--vary delta_decay=0,1", "needs an estimate"),
        ("--set noise=1", "one or two settings"),
    ],
)
def test_mistakes_are_refused_before_any_work(tmp_path, capsys, arguments, message):
    assert sweep(tmp_path / "out", *arguments.split()) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rusn = 3", "Did you mean 'runs'"),
        ("horizon = 3", "belongs under"),
        ("[vary\n", "not valid TOML"),
        ("[vary]\nnoise = 1", "list of values"),
        ("[plant]\nnum = [1]\nden = [1, -1]", "right half plane"),
        ("[plant]\nnum = [1]\nden = [1, 1]", "needs dt"),
        ("[estimators.'=cmd']", "cannot be an estimator"),
    ],
)
def test_mistakes_in_a_file_are_refused(tmp_path, capsys, text, message):
    (tmp_path / "sweep.toml").write_text(text)
    assert sweep(tmp_path, tmp_path / "sweep.toml") == 2
    assert message in capsys.readouterr().err

import csv
import inspect
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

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


class Cluster:
    """A Dask scheduler and its workers on loopback. Each finds the package only in `root`."""

    def __init__(self, stack, folder, root=ROOT):
        self.stack, self.folder = stack, folder
        card = folder / "scheduler.json"
        self.scheduler = self.launch("scheduler", root, "--port", 0, "--scheduler-file", card)
        wait_for(lambda: card.exists() and card.read_text().rstrip().endswith("}"), "the scheduler")
        self.address = json.loads(card.read_text())["address"]

    def launch(self, kind, root, *arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        # -P and -E leave `root` as the only way to the package, unless it is installed.
        script = f"import sys; sys.path[:0] = [{str(root)!r}]; from distributed.cli.dask_{kind} "
        command = [sys.executable, "-PEc", script + "import main; main()", *arguments, *local]
        process = subprocess.Popen(map(str, command), cwd=self.folder, stderr=subprocess.DEVNULL)
        self.stack.enter_context(process)
        self.stack.callback(process.kill)
        return process

    def worker(self, root=ROOT):
        own = ["--no-nanny", "--nthreads", 1, "--local-directory", self.folder]
        return self.launch("worker", root, self.address, *own)

    def sweep(self, out):
        """A running sweep, and a function that gives all that it has said so far."""
        log = self.folder / "sweep.log"
        arguments = ["reproduce", "sweep", *LONG, "--scheduler", self.address, "--out", out]
        with log.open("wb") as stream:
            process = self.stack.enter_context(start(*arguments, stderr=stream))
        self.stack.callback(process.kill)
        return process, lambda: log.read_text(errors="replace")


@pytest.fixture
def cluster(tmp_path):
    pytest.importorskip("distributed", reason="install the extra `dask`")
    with ExitStack() as stack:
        yield partial(Cluster, stack, tmp_path)


def without_the_package(folder):
    (folder / "experiments").mkdir(parents=True)
    (folder / "experiments/__init__.py").touch()  # It hides an installed copy too.
    return folder


def with_other_code(folder):
    for package in ("sysid", "experiments"):
        shutil.copytree(ROOT / package, folder / package)
    with (folder / "experiments/simulation/metrics.py").open("a") as stream:
        stream.write("OTHER = 1\n")
    return folder


def test_dask_gives_the_local_numbers_although_a_worker_is_killed(tmp_path, unbroken, cluster):
    from distributed import Client

    dask, out = cluster(), tmp_path / "out"
    workers = [dask.worker(), dask.worker()]
    with Client(dask.address) as client:
        client.wait_for_workers(2, timeout=60)
        process, _ = dask.sweep(out)
        wait_for(lambda: pieces(out), "a first piece")
        wait_for(lambda: all(client.processing().values()), "both workers to be busy")
        workers[0].kill()
        assert process.wait(120) == 0
        assert len(client.nthreads()) == 1
    assert same_tables(out, unbroken)


def test_dask_runs_a_reader_s_function_without_its_file(tmp_path, cluster):
    mine = tmp_path / "client/mine.py"
    mine.parent.mkdir()
    mine.write_text("import control\nf = lambda y, dt: control.tf(y.std(), [1, -0.5], dt)")
    file = mine.with_name("my.toml")
    file.write_text('runs = 2\nvary.noise = [1]\nestimators.mine.call = "mine.py:f"')
    dask = cluster()
    dask.worker()
    assert sweep(tmp_path / "there", file, "--scheduler", dask.address) == 0
    assert sweep(tmp_path / "here", file) == 0
    assert same_tables(tmp_path / "there", tmp_path / "here")
    assert [row["error"] for row in rows(tmp_path / "there")] == [""] * 4


@pytest.mark.parametrize(
    ("root", "message"),
    [(without_the_package, "cannot load this lmi-sysid"), (with_other_code, "it has code ")],
)
def test_a_late_worker_that_differs_stops_the_sweep(tmp_path, cluster, root, message):
    dask = cluster()
    process, said = dask.sweep(tmp_path / "out")
    wait_for(lambda: "has no worker. Waiting" in said(), "the word that there is no worker")
    dask.worker(root(tmp_path / "theirs"))
    assert process.wait(120) == 2
    assert "The Dask worker tcp://127.0.0.1" in said()
    assert message in said()
    assert "Traceback" not in said()
    assert not pieces(tmp_path / "out")


def test_a_scheduler_without_the_package_is_refused(tmp_path, capsys, cluster):
    dask = cluster(without_the_package(tmp_path / "theirs"))
    assert sweep(tmp_path / "out", *LONG, "--scheduler", dask.address) == 2
    assert f"scheduler at {dask.address} cannot load" in capsys.readouterr().err


def test_a_lost_scheduler_gives_one_line(tmp_path, cluster):
    dask = cluster()
    process, said = dask.sweep(tmp_path / "out")
    wait_for(lambda: "has no worker" in said(), "the sweep to connect")
    dask.scheduler.kill()
    assert process.wait(120) == 2
    assert "the same command to resume" in said().splitlines()[-1]
    assert "Traceback" not in said()


@pytest.mark.filterwarnings("ignore::sysid.SysidWarning")
def test_the_joint_estimator_gains_from_a_cleaner_step_and_leaves_the_others_alone():
    from experiments.sweep import definition
    from experiments.sweep import pieces as module

    sweep = definition.build({"set": {"joint_samples": 80}, "vary": {"joint_snr": [5, 60]}})
    noisy, clean = (module._run(e, module._rig(e), 0, range(1)) for _, e in sweep.points)
    assert list(clean) == ["unconstrained", "inner", "proposed", "joint"]
    assert noisy["proposed"] == clean["proposed"]
    assert clean["joint"]["response_error"][0] < 0.01 < noisy["joint"]["response_error"][0]
    with pytest.raises(ValueError, match="Add joint = true"):
        definition.build({"vary": {"inner.joint_snr": [10]}})


@pytest.mark.filterwarnings("ignore::sysid.SysidWarning")
def test_the_hash_of_a_piece_covers_the_code_that_runs_and_not_the_commands():
    from experiments.sweep import definition, fingerprint
    from experiments.sweep import pieces as module

    estimators = {"all": {"wd": 0.5, "refine": True}, "pair": {"wd": 0.5, "binds": "dominant"}}
    estimators["both"] = {"joint": True}
    estimators["read"] = {"prior": "fitted", "placement": "nearest"}
    estimators["shrunk"] = {"prior": "picked", "placement": "maciejowski"}
    content = {"vary": {"solver": ["auto"]}, "estimators": estimators}
    example, ran = definition.build(content).points[0][1], set()
    sys.setprofile(lambda frame, *_: frame.f_code.co_name[0] == "<" or ran.add(frame.f_code))
    try:
        piece = module._run(example, module._rig(example), 0, range(1))
    finally:
        sys.setprofile(None)
    files = {Path(code.co_filename) for code in ran if code.co_flags & inspect.CO_OPTIMIZED}
    ours = {path for path in files if {ROOT / "sysid", ROOT / "experiments"} & {*path.parents}}
    assert piece["all"]["error"] == piece["both"]["error"] == [""]
    assert len(ours) > 20
    assert ours <= set(fingerprint.sources())
    assert not {"cli", "report", "claims"} & {path.parent.name for path in fingerprint.sources()}


def test_a_file_of_the_user_s_is_replaced_only_by_force(tmp_path, capsys):
    small = ["--vary", "noise=1", "--runs", 1]
    (tmp_path / "runs.csv").write_text("my runs")
    assert sweep(tmp_path, *small) == 2
    assert "--force" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["my runs"]
    assert sweep(tmp_path, *small, "--force") == 0
    assert len(rows(tmp_path)) == 3


def test_a_failure_while_writing_leaves_the_earlier_set_of_files(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    assert sweep(tmp_path, "--vary", "noise=1", "--runs", 1) == 0
    before = {path: path.read_bytes() for path in tmp_path.glob("*.*")}
    monkeypatch.setattr("reproduce.sweep_output._plot", full)
    assert sweep(tmp_path, "--vary", "noise=2", "--runs", 1) == 2
    assert {path: path.read_bytes() for path in tmp_path.glob("*.*")} == before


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
        ("--vary duration=1e20", "simulation steps"),
        ("--vary noise=1e308", "limit of 1e+30"),
        ("--vary noise=-1e308:1e308:3", "limit of 1e+30"),
        ("--vary dt=1e-320", "at least 1e-30"),
        ("--vary wd=1" + "0" * 400, "limit of 1e+30"),
        ("--vary noise=1:2:10001", "from 2 to 10,000 values"),
        ("--vary delta_decay=0,1", "needs an estimate"),
        ("--vary prior=pickd", "Did you mean 'picked'"),
        ("--vary prior_snr=5,10", "Add prior = picked"),
        ("--vary unconstrained.placement=nearest", "needs a prior"),
        ("--vary unconstrained.margin=0.3", "no prior"),
        ("--vary decay=-1", "at least 0"),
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
        pytest.param(
            "[noise_filter]\nnum = 1\nden = [1, -1e20]\n[vary]\nnoise = [1]",
            "numbers overflow",
            id="overflow",
        ),
        pytest.param(
            "plant = {num = 1, den = [1, 1]}\nset = {dt = 1, samples = 99, prior = 'printed'}\n"
            "vary.noise = [1]",
            "prints no priors",
            id="printed",
        ),
        ("[estimators.'=cmd']", "cannot be an estimator"),
        pytest.param("runs = " + "[" * 5000 + "]" * 5000, "8 deep", id="deep lists"),
        pytest.param("runs = " + "{a=" * 40 + "1" + "}" * 40, "8 deep", id="deep tables"),
        pytest.param("[set" + ".a" * 100_000 + "]", "8 deep", id="a long key"),
        pytest.param("runs = " + "9" * 5000, "not valid TOML", id="a long number"),
    ],
)
def test_mistakes_in_a_file_are_refused(tmp_path, capsys, text, message):
    (tmp_path / "sweep.toml").write_text(text)
    assert sweep(tmp_path, tmp_path / "sweep.toml") == 2
    assert message in capsys.readouterr().err

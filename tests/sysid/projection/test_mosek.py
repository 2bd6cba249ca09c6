"""The real MOSEK package, without a licence, and with a stand-in for its optimiser."""

import os
import socket
import subprocess
import sys
from dataclasses import replace

import clarabel
import numpy as np
import pytest
from scipy import sparse
from support import ROOT

from experiments.examples import EXAMPLE_1, EXAMPLE_3
from experiments.simulation import monte_carlo, parallel
from experiments.simulation.provenance import provenance
from sysid import InputError, project, regions
from sysid.projection import sdp
from sysid.projection.sdp import availability, licence

mosek = pytest.importorskip("mosek", reason="install the extra `mosek`")

SCRIPT = """
import sys, sysid
sysid.project([[0.5]], sysid.regions.disc(0.9))
print("nothing so far", "mosek" in sys.modules, file=sys.stderr)
for pole in (1.1, 1.2):
    print(sysid.project([[pole]], sysid.regions.disc(0.9)).solver)
try:
    sysid.project([[1.1]], sysid.regions.disc(0.9), "mosek")
except ValueError as error:
    print(error)
"""


def unlicensed(home, *arguments, source=None):
    hidden = {"HOME": str(home), "MOSEKLM_LICENSE_FILE": source or str(home / "none.lic")}
    command = [sys.executable, *arguments]
    return subprocess.run(
        command, cwd=ROOT, env=os.environ | hidden, capture_output=True, text=True
    )


def test_without_a_licence_the_command_refuses_mosek_before_any_work(tmp_path):
    run = unlicensed(tmp_path, "-m", "reproduce", "--solver", "mosek", "--out", tmp_path / "out")
    assert run.returncode == 2
    assert run.stderr.startswith("reproduce: error: MOSEK is installed but has no valid licence")
    assert not (tmp_path / "out").exists()


def test_without_a_licence_auto_gives_one_notice_and_mosek_an_error(tmp_path):
    run = unlicensed(tmp_path, "-W", "always", "-c", SCRIPT)
    assert run.stdout.splitlines()[:2] == ["cvxopt", "cvxopt"]
    assert "no valid licence" in run.stdout
    assert run.stderr.count("no valid licence; using CVXOPT") == 1
    assert run.stderr.startswith("nothing so far False")


def test_a_server_that_is_down_is_reported_in_mosek_s_words(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        run = unlicensed(tmp_path, "-c", SCRIPT, source=f"{closed.getsockname()[1]}@127.0.0.1")
    assert "got no seat from its licence server" in run.stdout
    assert "MOSEK cannot connect to the license server" in run.stdout


def test_its_version_is_recorded():
    assert provenance()["versions"]["mosek"].startswith("{}.{}".format(*mosek.Env.getversion()))


class Server:
    """Stands in for the optimiser and one floating seat, which an environment may keep."""

    def __init__(self):
        self.holder, self.busy, self.checkouts, self.threads = None, 0, 0, []

    def optimize(self, task):
        if self.busy or self.holder not in (None, task.env):
            self.busy = max(0, self.busy - 1)
            raise mosek.Error(mosek.rescode.err_license_max, "Licensed number of users reached.")
        assert task.getnumbarvar()
        self.checkouts += self.holder is None
        self.holder = task.env if task.getintparam(mosek.iparam.cache_license) else None
        if task.getnumcon():
            self.threads.append(task.getintparam(mosek.iparam.num_threads))
            stand_in_for_optimize(task)


def stand_in_for_optimize(task):
    """Solve the data that picos has put into a task, with Clarabel. MOSEK's optimiser never runs.

    The unknowns are the task's scalars, and then the lower triangle of each of its matrices.
    """
    n, m = task.getnumvar(), task.getnumcon()
    sizes = [task.getdimbarvarj(j) for j in range(task.getnumbarvar())]
    starts = n + np.cumsum([0, *(size * (size + 1) // 2 for size in sizes)])
    A, unit = np.zeros((m, starts[-1])), np.eye(starts[-1])
    for i in range(m):
        _, columns, values = task.getarow(i)
        A[i, columns] = values
    for i, j, row, column, value in zip(*task.getbarablocktriplet()[1:], strict=True):
        A[i, starts[j] + row * (row + 1) // 2 + column] += value * (1 if row == column else 2**0.5)
    keys, b, _ = task.getconboundslice(0, m)
    assert set(keys) == {mosek.boundkey.fx}
    assert set(task.getvarboundslice(0, n)[0]) == {mosek.boundkey.fr}
    assert task.getobjsense() == mosek.objsense.minimize
    blocks, cones = [A], [clarabel.ZeroConeT(m)]
    for k in range(task.getnumcone()):
        kind, _, count, members = task.getcone(k)
        assert kind == mosek.conetype.quad
        blocks.append(-unit[members])
        cones.append(clarabel.SecondOrderConeT(count))
    G = sparse.csc_matrix(np.vstack([*blocks, -unit[n:]]))
    cones += map(clarabel.PSDTriangleConeT, sizes)
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    q, h = np.r_[task.getc(), np.zeros(starts[-1] - n)], np.r_[b, np.zeros(G.shape[0] - m)]
    found = clarabel.DefaultSolver(sparse.csc_matrix(unit * 0), q, G, h, cones, settings).solve()
    assert "Solved" in str(found.status)
    task.putxx(mosek.soltype.itr, found.x[:n])
    task.solved = True


@pytest.fixture
def server(monkeypatch):
    server, new, leave = Server(), mosek.Env.Task, mosek.Env.__exit__

    def task(env, *arguments):
        made = new(env, *arguments)
        made.env = env
        return made

    def close(env, *arguments):
        server.holder = None if server.holder is env else server.holder
        return leave(env, *arguments)

    monkeypatch.setattr(mosek.Env, "Task", task)
    monkeypatch.setattr(mosek.Env, "__exit__", close)
    monkeypatch.setattr(mosek.Task, "optimize", lambda task: server.optimize(task))
    monkeypatch.setattr(mosek.Env, "checkinall", lambda env: setattr(server, "holder", None))
    # A task has no way to be told the status of a solution.
    monkeypatch.setattr(
        mosek.Task, "getsolsta", lambda task, _: task.solved and mosek.solsta.optimal
    )
    monkeypatch.setattr(mosek.Task, "getprosta", lambda *_: mosek.prosta.prim_and_dual_feas)
    monkeypatch.setattr(licence, "PATIENCE", 0.3)
    licence.fault.cache_clear()
    yield server
    licence.fault.cache_clear()
    availability._notice.cache_clear()


def solve():
    return project(np.diag([1.1, 0.5]), regions.disc(0.9))


@pytest.mark.parametrize("example", [EXAMPLE_1, EXAMPLE_3], ids=["example1", "example3"])
def test_the_examples_through_picos_and_a_stand_in_for_mosek_s_optimiser(server, example):
    sdp.candidates("auto")
    server.checkouts = 0
    ours, theirs = monte_carlo.run([example, replace(example, solver="cvxopt")], 4, 0)
    assert (server.checkouts, server.holder) == (1, None)
    assert len(server.threads) == sum(np.sum(t["solver"] == "mosek") for t in ours.values()) >= 4
    for name, table in ours.items():
        assert not any(table["fallback"])
        for found, expected in zip(table["poles"], theirs[name]["poles"], strict=True):
            np.testing.assert_allclose(np.poly(found), np.poly(expected), atol=sdp.POLE_TOLERANCE)


def test_one_seat_is_enough_is_waited_for_and_is_given_back(server):
    assert sdp.candidates("auto")[0] == "mosek"
    server.busy = 1
    result = solve()
    assert (result.solver, result.A[0, 0]) == ("mosek", pytest.approx(0.9, abs=1e-5))
    assert (server.holder, server.threads) == (None, [1])


def test_with_fewer_seats_than_jobs_the_rest_is_done_by_one():
    def seated_only_in(parent, number):
        if number and os.getpid() != parent:
            raise licence.SeatsTaken("Licensed number of users reached.")
        return number

    tasks = [(os.getpid(), number) for number in range(9)]
    assert parallel.each(seated_only_in, tasks, 2, None) == list(range(9))


def test_a_seat_that_is_lost_is_recorded_here_and_stops_a_worker(server):
    sdp.candidates("auto")
    server.busy = 10**6
    result = solve()
    assert result.solver == "clarabel"
    assert "Licensed number of users reached" in result.failures[0]
    with pytest.raises(InputError, match=r"not changed halfway.*Licensed number of users"):
        parallel.each(solve, [()], 1, None)


def test_a_worker_takes_the_parent_s_solver_and_the_parent_gives_the_notice(server):
    with availability.working("MOSEK is installed but has no valid licence. So."):
        assert solve().solver == "cvxopt"
    server.busy = 1
    availability._notice.cache_clear()
    with pytest.warns(UserWarning, match="no seat.*using CVXOPT") as notices:
        parallel.each(solve, [(), ()], 1, None)
    assert len(notices) == 1

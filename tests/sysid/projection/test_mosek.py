"""The real MOSEK package, with and without a licence."""

import os
import socket
import subprocess
import sys

import pytest
from support import ROOT

from experiments.simulation import parallel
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
        self.holder, self.busy, self.threads = None, 0, []

    def optimize(self, task):
        if self.busy or self.holder not in (None, task.env):
            self.busy = max(0, self.busy - 1)
            raise mosek.Error(mosek.rescode.err_license_max, "Licensed number of users reached.")
        assert task.getnumbarvar()
        self.holder = task.env if task.getintparam(mosek.iparam.cache_license) else None
        if task.getnumcon():
            self.threads.append(task.getintparam(mosek.iparam.num_threads))
            raise RuntimeError("had a seat")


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
    monkeypatch.setattr(licence, "PATIENCE", 0.3)
    licence.fault.cache_clear()
    yield server
    licence.fault.cache_clear()
    availability._notice.cache_clear()


def solve():
    return project([[1.1]], regions.disc(0.9))


def test_one_seat_is_enough_is_waited_for_and_is_given_back(server):
    assert sdp.candidates("auto")[0] == "mosek"
    server.busy = 1
    assert solve().failures == ("mosek: RuntimeError: had a seat",)
    assert (server.holder, server.threads) == (None, [1])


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

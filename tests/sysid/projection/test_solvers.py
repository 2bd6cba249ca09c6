"""The solvers agree, may be missing, and leave the caller's settings alone."""

import subprocess
import sys

import numpy as np
import pytest
from support import ROOT, pole_distance

from sysid import InputError, project, regions
from sysid.projection import sdp
from sysid.projection.sdp import availability

WITHOUT_CVXOPT = """
import sys
from importlib import metadata
sys.modules["cvxopt"], version = None, metadata.version
metadata.version = lambda name: version(name.replace("cvxopt", "no-such-package"))
import sysid
from experiments.simulation.provenance import provenance
for pole in (1.1, 1.2):
    result = sysid.project([[pole]], sysid.regions.disc(0.9))
    print(result.solver, result.failures, "cvxopt" in provenance()["versions"])
try:
    sysid.project([[1.1]], sysid.regions.disc(0.9), "cvxopt")
except sysid.InputError as error:
    print(error)
"""


@pytest.mark.parametrize("solver", ["clarabel", "mosek"])
def test_a_solver_agrees_with_cvxopt(solver):
    pytest.importorskip("cvxopt")
    if solver not in sdp.candidates("auto"):
        pytest.skip("needs a MOSEK licence")
    rng = np.random.default_rng(0)
    region = regions.damping_ellipse(0.36) & regions.frequency_cone(1.27, 0.3)
    for n in (2, 2, 4, 4):
        A = np.eye(n) + 0.3 * rng.standard_normal((n, n))
        ours, theirs = project(A, region, "cvxopt"), project(A, region, solver)
        assert theirs.solver == solver
        assert abs(theirs.cost - ours.cost) <= sdp.COST_TOLERANCE * (1 + ours.cost)
        assert pole_distance(*np.linalg.eigvals([ours.A, theirs.A])) <= sdp.POLE_TOLERANCE


def test_without_cvxopt_auto_takes_clarabel_and_says_so_once():
    command = [sys.executable, "-W", "always", "-c", WITHOUT_CVXOPT]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert run.stdout.splitlines()[:2] == ["clarabel () False"] * 2
    assert "needs the packages cvxopt and picos" in run.stdout
    assert run.stderr.count("using Clarabel") == 1
    assert run.stderr.startswith("<string>")  # The caller's line.


def test_the_caller_s_cvxopt_options_are_kept(monkeypatch):
    pytest.importorskip("cvxopt")
    from cvxopt.solvers import options

    monkeypatch.setitem(options, "maxiters", 1)
    before = dict(options)
    assert project([[1.5]], regions.disc(0.9), "cvxopt").A.item() == pytest.approx(0.9, abs=1e-6)
    assert options == before


def test_cvxopt_alone_will_do_and_no_solver_is_a_clear_error(monkeypatch):
    pytest.importorskip("cvxopt")
    monkeypatch.setattr(availability, "_has_clarabel", lambda: False)
    assert "clarabel" not in (*sdp.candidates("auto"), sdp.quickest())
    assert project([[1.5]], regions.disc(0.9)).A.item() == pytest.approx(0.9, abs=1e-5)
    monkeypatch.setattr(availability, "_picos_fault", lambda: "no cvxopt")
    for solver in ("auto", "clarabel"):
        with pytest.raises(InputError, match="pip install clarabel"):
            project([[1.5]], regions.disc(0.9), solver)

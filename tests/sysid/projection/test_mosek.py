"""The real MOSEK package, with and without a licence."""

import os
import subprocess
import sys

import numpy as np
import pytest
from support import ROOT

from sysid import project, regions
from sysid.projection import sdp

pytest.importorskip("mosek", reason="install the extra `mosek`")

SCRIPT = """
import sysid
for pole in (1.1, 1.2):
    print(sysid.project([[pole]], sysid.regions.disc(0.9)).solver)
try:
    sysid.project([[1.1]], sysid.regions.disc(0.9), "mosek")
except ValueError as error:
    print(error)
"""


def unlicensed(home, *arguments):
    hidden = {"HOME": str(home), "MOSEKLM_LICENSE_FILE": str(home / "none.lic")}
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


def test_mosek_agrees_with_cvxopt():
    if sdp.candidates("auto")[0] != "mosek":
        pytest.skip("needs a MOSEK licence")
    rng = np.random.default_rng(0)
    region = regions.damping_ellipse(0.36) & regions.frequency_cone(1.27, 0.3)
    for n in (2, 2, 4, 4):
        A = np.eye(n) + 0.3 * rng.standard_normal((n, n))
        ours, theirs = project(A, region, "cvxopt"), project(A, region, "mosek")
        assert theirs.solver == "mosek"
        assert theirs.cost == pytest.approx(ours.cost, rel=1e-4)
        np.testing.assert_allclose(theirs.A, ours.A, atol=1e-3)

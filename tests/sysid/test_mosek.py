"""The real MOSEK package, with and without a licence."""

import os
import subprocess
import sys

import numpy as np
import pytest

from sysid import project, regions, sdp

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


def test_without_a_licence_auto_gives_one_notice_and_mosek_an_error(tmp_path):
    unlicensed = {"HOME": str(tmp_path), "MOSEKLM_LICENSE_FILE": str(tmp_path / "none.lic")}
    run = subprocess.run(
        [sys.executable, "-W", "always", "-c", SCRIPT],
        env=os.environ | unlicensed,
        capture_output=True,
        text=True,
        check=True,
    )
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

import json
import shutil

import numpy as np
import pytest
from support import ROOT

from experiments.simulation import stored
from reproduce.cli import run
from sysid.regions import shapes


@pytest.fixture
def results(tmp_path):
    return shutil.copytree(
        ROOT / "results", tmp_path / "results", ignore=shutil.ignore_patterns("sweeps")
    )


@pytest.fixture
def verify(results, capsys):
    def call():
        return run(["verify", "--quick", "--out", str(results)]), capsys.readouterr().out

    return call


def test_the_committed_results_pass_although_some_claims_do_not_reproduce(verify):
    status, output = verify()
    assert (status, output.count("MISMATCH")) == (0, 0)


def test_an_altered_pole_and_a_false_certificate_are_named(results, verify):
    example = stored.load(results, "example3")
    example.results["tight"]["poles"][71, 0] += 1e-4
    example.results["conservative"]["P"][:] = np.eye(4)
    stored.save(results, example)
    status, output = verify()
    assert status == 1
    assert "example3 tight poles against those of A, run 71" in output
    assert "example3 conservative certificate" in output


def test_a_run_swapped_for_another_valid_one_is_named(results, verify):
    example = stored.load(results, "example1")
    for column in example.results["unconstrained"].values():
        column[90] = column[0]
    stored.save(results, example)
    status, output = verify()
    assert status == 1
    assert "stored example1 unconstrained poles (as a polynomial), run 90" in output


def test_missing_and_damaged_files_and_an_altered_verdict_are_named(results, verify):
    (results / "figures/fig09_example1_bode.pdf").unlink()
    (results / "figures/fig01_damping.png").write_bytes(b"")
    (results / "runs/example2.npz").write_bytes(b"PK")
    content = json.loads((results / "claims.json").read_bytes())
    next(c for c in content["claims"] if c["id"] == "proposed-is-outer")["verdict"] = "reproduced"
    (results / "claims.json").write_text(json.dumps(content))
    status, output = verify()
    assert status == 1
    assert "fig09_example1_bode.pdf is missing" in output
    assert "fig01_damping.png is damaged" in output
    assert "example2.npz is damaged" in output
    assert "claim proposed-is-outer: the verdict is 'reproduced'" in output


def test_a_wrong_region_formula_is_named(verify, monkeypatch):
    right = shapes._inner_ellipse
    monkeypatch.setattr(
        shapes, "_inner_ellipse", lambda zeta: np.multiply(right(zeta), [1, 1.01, 1.01])
    )
    status, output = verify()
    assert status == 1
    assert "damping_ellipse(0.5), point" in output
    assert "recomputed example1 inner" in output

"""The benchmarks' contenders and bookkeeping. Nothing here is judged by its time."""

import numpy as np
import pytest

from experiments.benchmarks import PARTS, estimating, identification, measuring, refining
from experiments.studies.estimator.cases import Case
from experiments.studies.estimator.checkout import HERE, Checkout
from reproduce.cli import BENCHMARKS, run
from sysid.errors import InputError, SysidWarning


@pytest.mark.parametrize(("peer", "package"), [("slicot", "ctrlsys"), ("sippy", "sippy_unipi")])
def test_peers_are_called_so_that_they_find_the_planted_system(peer, package):
    pytest.importorskip(package, reason="install the extra `benchmark`")
    truth, u, y = measuring.planted(3000, 2, 4)
    signals = (u.T, y.T) if peer == "sippy" else (u, y)
    model = getattr(identification, peer)(*signals, 4, 10)
    assert measuring.response_difference(model, truth) < 0.03


def test_a_row_knows_a_miss_and_a_disagreement():
    assert not measuring.Row("", "", "", "", 4, 5, 0, 1).met
    assert measuring.Row("", "", "", "", 4, 5, 0, 1, at_least=False).met
    assert not measuring.Row("", "", "", "", 4, None, float("nan"), 1).agrees


def test_slicots_other_routes_find_the_planted_system():
    pytest.importorskip("ctrlsys", reason="install the extra `benchmark`")
    truth, u, y = measuring.planted(3000, 2, 4)
    by_qr = identification.slicot(u, y, 4, 10, "Q")
    for model in (by_qr, identification.slicot_about_means(u + 9, y - 4, 4, 10)):
        assert measuring.response_difference(model, truth) < 0.03
    poles = np.sort(np.linalg.eigvals(truth[0]))
    np.testing.assert_allclose(identification.slicot_poles(u, y, 4, 10), poles, atol=0.01)


def test_the_command_offers_every_part():
    assert set(BENCHMARKS) == set(PARTS)


def test_a_missing_jax_sysid_is_explained(monkeypatch, tmp_path):
    monkeypatch.delenv(refining.VARIABLE, raising=False)
    with pytest.warns(SysidWarning, match="left out"):
        assert not list(refining.rows())
    monkeypatch.setenv(refining.VARIABLE, str(tmp_path / "python"))
    with pytest.raises(InputError, match="not a program"):
        list(refining.rows())


def test_the_estimate_runs_beside_a_checkout_and_each_row_names_its_commit(monkeypatch, capsys):
    monkeypatch.setattr(estimating, "JOBS", {"a step": (4, [Case("design", "one step")])})
    assert run(["benchmark", "estimate", "--against", str(HERE)]) == 0
    lines = [line for line in capsys.readouterr().out.splitlines() if "| estimate: a step" in line]
    assert {line.count(Checkout(HERE).commit()) for line in lines} == {2}
    assert run(["benchmark", "estimate", "--against", str(HERE / "docs")]) == 2
    with pytest.warns(SysidWarning, match="left out"):
        assert not list(estimating.rows())


def test_a_length_that_is_refused_is_not_passed_over(monkeypatch):
    monkeypatch.setattr(estimating, "PLANTS", {"1×1": estimating.PLANTS["1×1"]})
    monkeypatch.setattr(estimating, "LENGTHS", (3, 300))
    with pytest.warns(SysidWarning, match="refused"):
        (row,) = estimating.rows_by_length()
    assert row.agrees
    assert not row.met

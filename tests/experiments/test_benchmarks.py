"""The benchmarks' contenders and bookkeeping. Nothing here is judged by its time."""

import pytest

from experiments.benchmarks import identification, measuring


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

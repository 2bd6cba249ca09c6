import pytest

from experiments import claims
from experiments.claims import criteria, damping
from experiments.simulation.intervals import UNKNOWN, Interval
from sysid import regions


@pytest.mark.parametrize(("zeta", "share"), [(0.36, 0.991), (0.5, 0.971), (0.7, 0.936)])
def test_the_proposed_ellipse_covers_the_reference_share_of_the_cardioid(zeta, share):
    assert damping.overlap(regions.damping_ellipse, zeta)[0] == pytest.approx(share, abs=1e-3)


def test_verdicts_follow_the_code_that_they_judge(monkeypatch):
    monkeypatch.setattr(regions, "damping_ellipse", regions.damping_hull)
    verdicts = {claim.id: claim.verdict for claim in claims.of_the_method()}
    assert verdicts["proposed-is-outer"] == "reproduced"
    assert verdicts["proposed-lmi"] == "not reproduced"


@pytest.mark.parametrize(
    ("ratio", "better", "alike"),
    [
        (Interval(0.5, 0.4, 0.6), "reproduced", "not reproduced"),
        (Interval(0.9, 0.85, 0.95), "partly", "partly"),
        (Interval(1.0, 0.95, 1.05), "not reproduced", "reproduced"),
        (UNKNOWN, "not reproduced", "not reproduced"),
    ],
)
def test_comparisons_are_judged_by_their_interval(ratio, better, alike):
    assert (criteria.better(ratio, "").verdict, criteria.alike(ratio, "").verdict) == (
        better,
        alike,
    )


def test_printed_numbers_are_judged_to_their_last_digit():
    assert criteria.rounds_to("0.6129, -2", 0.61290, -2.2)[3] == "reproduced"
    assert criteria.rounds_to("0.6128", 0.61290)[3] == "erratum"

import dataclasses

import pytest

from experiments import claims
from experiments.claims import criteria, damping, printed
from experiments.examples import EXAMPLE_3
from experiments.simulation.specification import Transfer
from sysid import regions


@pytest.mark.parametrize(("zeta", "share"), [(0.36, 0.991), (0.5, 0.971), (0.7, 0.936)])
def test_the_proposed_ellipse_covers_the_reference_share_of_the_cardioid(zeta, share):
    assert damping.overlap(regions.damping_ellipse, zeta)[0] == pytest.approx(share, abs=1e-3)


def test_verdicts_follow_the_code_that_they_judge(monkeypatch):
    monkeypatch.setattr(regions, "damping_ellipse", regions.damping_hull)
    verdicts = {claim.id: claim.verdict for claim in claims.of_the_text()}
    assert verdicts["proposed-is-outer"] == "reproduced"
    assert verdicts["proposed-lmi"] == "not reproduced"


def test_the_claims_on_example_3s_plant_can_go_either_way(monkeypatch):
    slow_zero, stable = Transfer((1500, 1500), EXAMPLE_3.plant.den), Transfer((1,), (1, 1))
    other = dataclasses.replace(EXAMPLE_3, plant=slow_zero, noise_filter=stable)
    names = "ex3-zero", "ex3-small-overshoot", "ex3-noise-filter"
    for example, expected in (
        (EXAMPLE_3, ["reproduced", "reproduced", "erratum"]),
        (other, ["not reproduced", "not reproduced", "reproduced"]),
    ):
        monkeypatch.setattr(printed, "EXAMPLE_3", example)
        verdicts = {claim.id: claim.verdict for claim in printed.claims()}
        assert [verdicts[name] for name in names] == expected


def test_a_difference_within_the_rounding_of_the_inputs_is_no_erratum():
    def verdict(number):
        return criteria.follows_from(number, lambda a, b: 1.5 * b - 0.5 * a, "7.17, 10.49")[3]

    found = list(map(verdict, ["12.13", "12.14", "12.16", "12.17"]))
    assert found == ["erratum", "reproduced", "reproduced", "erratum"]


def test_printed_numbers_are_judged_to_their_last_digit():
    assert criteria.rounds_to("0.6129, -2", 0.61290, -2.2)[3] == "reproduced"
    assert criteria.rounds_to("0.6128", 0.61290)[3] == "erratum"


def test_the_worst_damping_ratio_is_searched_for_and_the_circle_is_only_a_limit():
    found = {claim.id: claim for claim in damping.claims()}
    assert found["proposed-is-outer"].values[-1] == pytest.approx(0.068, abs=1e-3)
    assert found["proposed-is-circle"].verdict == "erratum"
    edge = regions.damping_ellipse(1e-6).boundary()
    assert abs(edge) == pytest.approx(1, abs=1e-4)

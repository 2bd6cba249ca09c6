"""Good data pass each simulated claim, and bad data fail it. The data are planted models."""

import dataclasses
import functools

import numpy as np
import pytest

from experiments import claims
from experiments.claims import dependence, measures
from experiments.claims.simulated import ASSERTED
from experiments.examples import EXAMPLES
from experiments.simulation import metrics, monte_carlo
from experiments.simulation.panel import Panel
from experiments.simulation.records import build_rig
from experiments.simulation.specification import UNCONSTRAINED as FREE

CLAIMS = {claim.id: claim for claim in ASSERTED}
SHAPE = 4, 3
NEAR, FAR, OUT = 0.998, 0.7, 1.3

rig_of = functools.cache(build_rig)


@functools.cache
def table(name, factor, gain=1.0):
    """The plant with all its poles scaled by about `factor`, and its input by `gain`."""
    rig, rng = rig_of(EXAMPLES[name]), np.random.default_rng(1)
    A, B, C, D = rig.plant
    rows = []
    for spread in rng.uniform(0.9, 1.1, np.prod(SHAPE)):
        model = (1 + (factor - 1) * spread) * A, gain * B, C, D
        poles = np.linalg.eigvals(model[0]).astype(complex)
        row = dict(zip("ABCD", model, strict=True)) | metrics.errors(model, poles, rig)
        row |= {"poles": poles, "stable": abs(poles).max() < 1}
        rows.append(monte_carlo.blank_row(EXAMPLES[name]) | row)
    columns = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    return {key: column.reshape(*SHAPE, *column.shape[1:]) for key, column in columns.items()}


def planted(number, changes=None, **tables):
    """An example's panel. An estimator is a factor on the poles or a table; the rest are NEAR."""
    example = dataclasses.replace(EXAMPLES[f"example{number}"], **changes or {})
    given = {estimator.name: NEAR for estimator in example.estimators} | tables
    return Panel(
        example,
        {k: v if isinstance(v, dict) else table(example.name, v) for k, v in given.items()},
    )


def mixed(first, second, count):
    """`first`, with `count` runs of each start state taken from `second`."""
    return {k: np.concatenate([second[k][:, :count], first[k][:, count:]], 1) for k in first}


def with_singular_values(*values):
    columns = {"singular_values": np.broadcast_to(values, (*SHAPE, 8))}
    return planted(3, unconstrained=table("example3", NEAR) | columns)


def refusing():
    failed = table("example1", NEAR) | {"error": np.full(SHAPE, "ProjectionError: outside")}
    return planted(1, inner=0.7, proposed=mixed(table("example1", 0.9), failed, 1))


def beats(number, winner, loser):
    """Good data, the reverse, and a draw."""
    return lambda: (
        planted(number, **{loser: 0.9}),
        planted(number, **{winner: 0.9}),
        planted(number),
    )


def close(name):
    return lambda: (planted(3), planted(3, **{name: FAR}))


def noisy(number, substeps):
    return lambda: [planted(number, {"substeps": n}) for n in (substeps, 1, 10_000)]


# For each claim: good data, then one or more kinds of bad data.
CASES = {
    "ex1-step-snr": noisy(1, 13),
    "ex3-step-snr": noisy(3, 6),
    "ex1-unstable": lambda: (
        planted(1, unconstrained=mixed(table("example1", NEAR), table("example1", OUT), 1)),
        planted(1),
    ),
    **{
        f"ex1-{kind}-beats-{rival}": beats(1, "proposed", rival)
        for kind in ("pole", "response")
        for rival in ("inner", FREE)
    },
    "ex2-green-improves": beats(2, "green", FREE),
    "ex2-magenta-improves": beats(2, "magenta", FREE),
    "ex2-green-like-magenta": lambda: (planted(2), planted(2, green=0.9), planted(2, magenta=0.9)),
    "ex2-red-hurts": beats(2, FREE, "red"),
    "ex3-order": lambda: (
        with_singular_values(6000, 4500, 2000, 40, 2.2, 1.7, 1.3, 1),
        with_singular_values(90, 60, 25, 2.8, 2.4, 1.9, 1.4, 1),
        with_singular_values(6000, 4500, 2000, 40, 30, 1.7, 1.3, 1),
    ),
    "ex3-unstable": lambda: (planted(3, unconstrained=FAR), planted(3)),
    "ex3-complex-poles-close": close("conservative"),
    "ex3-real-poles-close": close("conservative"),
    "ex3-tight-complex-poles-close": close("tight"),
    "ex3-tight-real-poles-close": close("tight"),
    "ex3-tight-improves": beats(3, "tight", FREE),
    "ex3-conservative-improves": beats(3, "conservative", FREE),
    "ex3-pole-conservative-beats-tight": beats(3, "conservative", "tight"),
    "ex3-step-conservative-beats-tight": beats(3, "conservative", "tight"),
    "constrained-inside": lambda: (planted(1, inner=0.7, proposed=0.9), planted(1), refusing()),
    "constrained-stable": lambda: (planted(1), planted(1, proposed=OUT), refusing()),
}


def verdict(name, panel):
    claim = CLAIMS[name]
    return claim.judged({name: claim.measure.take(panel)}).verdict


@pytest.mark.parametrize("name", CLAIMS)
def test_good_data_pass_and_bad_data_fail(name):
    good, *bad = (verdict(name, panel) for panel in CASES[name]())
    assert (good, set(bad)) == ("reproduced", {"not reproduced"})


def test_a_gain_in_the_worst_runs_alone_is_only_partly_one():
    free = mixed(table("example3", NEAR), table("example3", FAR), 1)
    same = mixed(table("example3", NEAR), table("example3", 0.997), 1)
    panel = planted(3, unconstrained=free, conservative=same)
    assert verdict("ex3-conservative-improves", panel) == "partly"


def test_a_gain_on_average_that_loses_most_runs_is_none():
    free = mixed(table("example3", 0.9975), table("example3", FAR), 1)
    panel = planted(3, unconstrained=free, tight=0.997)
    assert CLAIMS["ex3-tight-improves"].measure.take(panel)[5] < 0.9
    assert verdict("ex3-tight-improves", panel) == "not reproduced"


def test_better_poles_in_a_worse_model_are_not_useful():
    panel = planted(3, unconstrained=0.99, tight=table("example3", NEAR, gain=3.0))
    assert verdict("ex3-tight-improves", panel) == "not reproduced"


def test_steps_are_compared_after_they_are_normalised():
    panel = planted(3, tight=0.9, conservative=table("example3", NEAR, gain=3.0))
    assert verdict("ex3-step-conservative-beats-tight", panel) == "reproduced"


def test_noise_that_is_scaled_to_5_db_proves_nothing_about_5_db():
    assert verdict("ex1-step-snr", planted(1, {"step_snr": 5.0})) == "observation"


def test_a_pole_on_the_unit_circle_is_not_stable():
    radius = np.abs(rig_of(EXAMPLES["example1"]).poles).max()
    edge = table("example1", NEAR)
    edge = edge | {"A": np.broadcast_to(rig_of(EXAMPLES["example1"]).plant[0], edge["A"].shape)}
    edge["A"] = edge["A"] * (1 - 1e-6) / radius
    assert verdict("constrained-stable", planted(1, proposed=edge)) == "partly"


def test_the_tight_region_s_distance_is_that_of_its_cone():
    pole = np.exp(0.05 * (-0.5 + 1j * 99.75**0.5))
    expected = abs(pole) * np.sin(np.angle(pole) - 7.17 * 0.05)
    assert measures.distance_to_pair("tight") == pytest.approx(expected, abs=1e-6)
    assert measures.distance_to_pair("conservative") == 0


def summaries(response_error, pole_error=0.1):
    errors = {"response_error": response_error, "pole_error": pole_error}
    return {"example1": {"estimators": {FREE: errors, "inner": {"response_error": None}}}}


def study(**counts):
    """A study of ex1-unstable alone, from the count of unstable models in 1000 at each level."""
    return {
        "variants": {
            name: {
                "setting": dependence.LEVEL,
                "label": name,
                "values": {"ex1-unstable": [count, 1000]},
                "examples": summaries(0.3, pole_error=count),
            }
            for name, count in counts.items()
        }
    }


def test_a_verdict_that_changes_depends_and_has_its_range():
    found = dependence.of(CLAIMS["ex1-unstable"], study(a=90, b=50, default=30, c=2, d=0))
    assert found == {
        "verdict": "depends",
        "settings": ["PRBS level"],
        "holds": "PRBS level: holds at a to default, and partly at c.",
    }


@pytest.mark.parametrize("count", [0, 30])
def test_a_verdict_that_never_changes_stands(count):
    assert dependence.of(CLAIMS["ex1-unstable"], study(a=count, default=count)) == {}


@pytest.mark.parametrize(("usual", "other"), [(0, 30), (30, 0)])
def test_useless_models_count_neither_for_a_claim_nor_against_it(usual, other):
    found = study(a=other, default=usual)
    found["variants"]["a"]["examples"] = summaries(0.8)
    assert dependence.of(CLAIMS["ex1-unstable"], found) == {}
    assert list(dependence.readings(CLAIMS["ex1-unstable"], found)) == ["default"]


@pytest.mark.parametrize(("error", "expected"), [(0.6, "reproduced"), (0.8, "not reproduced")])
def test_a_claim_does_not_hold_in_a_run_of_useless_models(monkeypatch, error, expected):
    monkeypatch.setattr(claims, "SIMULATED", [CLAIMS["ex1-unstable"]])
    run = {"values": {"ex1-unstable": [30, 1000]}, "examples": summaries(error)}
    assert claims.of_the_simulations(run, study(default=30))[0].here == expected


def test_a_variant_with_the_default_s_records_is_no_further_reading():
    found = dependence.readings(CLAIMS["ex1-unstable"], study(a=50, default=30, again=30))
    assert list(found) == ["a", "default"]

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from experiments.examples import EXAMPLE_3
from experiments.studies import step_plants
from experiments.studies.step_coverage import CASES, main, row
from experiments.studies.step_trials import (
    DESIGNED_ON,
    HELD_OUT,
    Case,
    Outcome,
    draw,
    judge,
    simulate,
    trial,
)
from sysid.steps import step_priors


def cells(line):
    return [cell.strip() for cell in line.strip("|").split("|")]


def test_the_dominant_poles_are_those_of_the_paper():
    assert draw("Example 1", None).dominant == pytest.approx(-0.2 + 0.9798j, abs=1e-4)
    assert draw("Example 3", None).dominant == pytest.approx(-0.5 + 9.99j, abs=0.01)


@pytest.mark.parametrize("G", [(EXAMPLE_3.plant.num, EXAMPLE_3.plant.den), ([3, 2], [1, 1, 4, 0])])
def test_linear_responses_agree_with_scipy(G):
    expected = signal.step(G, T=0.05 * np.arange(200))[1]
    assert step_plants.linear(*G, 0.05, 200).response == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("name", sorted({*DESIGNED_ON, *HELD_OUT}))
def test_each_family_ends_where_its_gain_says(name):
    rng = np.random.default_rng(1)
    for plant in (draw(name, rng) for _ in range(3)):
        end = plant.response[-len(plant.response) // 8 :]
        if np.isnan(plant.gain):
            assert (end[-1] - end[0]) / (len(end) - 1) == pytest.approx(plant.dt, rel=0.05)
        elif name == "not settled":
            assert 0.2 < end[-1] / plant.gain < 0.87
        else:
            assert end.mean() / plant.gain == pytest.approx(1, abs=0.17)


def test_dry_friction_takes_a_fixed_share_from_each_swing_and_then_sticks():
    plant = step_plants.dry_friction(np.random.default_rng(3))
    turns = [signal.find_peaks(sign * plant.response)[0] for sign in (1, -1)]
    swings = np.abs(np.diff(plant.response[np.sort(np.concatenate([[0], *turns]))]))
    ratio = np.exp(np.pi * plant.dominant.real / plant.dominant.imag)
    losses = ratio * swings[:-1] - swings[1:]
    assert losses.min() > 0.03
    assert np.ptp(losses) < 0.01
    assert np.ptp(plant.response[-10:]) < 1e-9


@pytest.mark.parametrize("noise", ["paper", "white", "AR(1), 0.7"])
def test_the_noise_is_scaled_to_the_snr(noise):
    plant, _, y, u = simulate(Case("Example 1", noise), np.random.default_rng(0))
    clean = np.append(np.zeros(np.sum(u == 0)), plant.response)
    ratio = np.mean(plant.response**2) / np.mean((y - clean) ** 2)
    assert 10 * np.log10(ratio) == pytest.approx(5)


def test_each_kind_of_false_claim_is_judged_wrong():
    plant, t, y, u = simulate(Case("Example 1", "white", snr=40), np.random.default_rng(0))
    priors = step_priors(t, y, u)
    assert not judge(priors, plant).wrong
    lies = [{"zeta_min": 0.3}, {"wd_interval": (1.1, 1.2)}, {"oscillates": False}]
    for lie in [*lies, {"integrates": True}]:
        assert judge(replace(priors, **lie), plant).wrong
    assert not judge(replace(priors, gain=2 * priors.gain), plant).gain_held


def test_a_refusal_has_its_own_column_and_counts_as_a_miss():
    good = Outcome(reliable=True, oscillates=True, held=True, mode_held=True, wd_ratio=1.2)
    bad = replace(good, mode_held=False)
    line = cells(row(CASES[0], [good, bad, Outcome(held=True), Outcome(refused=True)]))
    assert line[4:15] == ["4", "1", "1", "0", "2", "0", "1", "75 %", "25 %", "–", "none"]


def test_example_1_is_held_by_an_informative_region():
    outcomes = [trial(Case("Example 1", "paper"), 1, i) for i in range(20)]
    assert np.mean([outcome.held for outcome in outcomes]) >= 0.9
    assert np.median([outcome.wd_ratio for outcome in outcomes]) <= 1.5


def test_the_command_prints_a_table_and_writes_it(capsys, tmp_path):
    out = tmp_path / "new" / "table.md"
    main(["--trials", "2", "--seed", "1", "--rows", "1", "13", "--out", str(out)])
    printed = capsys.readouterr().out
    header, _, *rows = map(cells, printed.splitlines())
    assert [len(line) for line in rows] == [len(header)] * 2
    assert all(sum(map(int, line[5:9])) == 2 for line in rows)
    assert out.read_text(encoding="utf-8").endswith(printed)


@pytest.mark.parametrize(
    "arguments", [["--trials", "0"], ["--rows", "0"], ["--seed", "-1"], ["--out", "."]]
)
def test_bad_options_are_refused(arguments):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)

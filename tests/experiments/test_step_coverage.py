import numpy as np
import pytest
from scipy import signal

from experiments.studies.step_coverage import (
    CASES,
    PLANTS,
    Case,
    Outcome,
    main,
    paper_noise,
    random_plant,
    row,
    simulate,
    trial,
)


def cells(line):
    return [cell.strip() for cell in line.strip("|").split("|")]


def test_the_dominant_poles_are_those_of_the_paper():
    assert PLANTS["Example 1"].dominant == pytest.approx(-0.2 + 0.9798j, abs=1e-4)
    assert PLANTS["Example 3"].dominant == pytest.approx(-0.5 + 9.99j, abs=0.01)


@pytest.mark.parametrize("noise", ["paper", "white", "AR(1), 0.7"])
def test_the_noise_is_scaled_to_the_snr(noise):
    plant, t, y, u = simulate(Case("Example 1", noise), np.random.default_rng(0))
    clean = np.append(np.zeros(np.sum(u == 0)), signal.step(plant.G, T=t[u == 1])[1])
    ratio = np.mean(clean[u == 1] ** 2) / np.mean((y - clean) ** 2)
    assert 10 * np.log10(ratio) == pytest.approx(5)


def test_the_paper_noise_is_the_filtered_white_noise():
    H, white = PLANTS["Example 3"].H, np.random.default_rng(0).standard_normal(4000)
    expected = signal.lsim(H, white, 0.0005 * np.arange(4000), interp=False)[1][99::100]
    assert paper_noise(H, 0.05, 40, np.random.default_rng(0)) == pytest.approx(expected, abs=1e-5)


def test_random_plants_settle_within_their_records():
    rng = np.random.default_rng(0)
    for plant in (random_plant(rng) for _ in range(50)):
        assert -plant.dominant.real * plant.duration > 5.99


def test_a_refusal_has_its_own_column_and_counts_as_a_miss():
    good = Outcome(reliable=True, oscillates=True, held=True, mode_held=True, wd_ratio=1.2)
    line = cells(row(CASES[0], [good, good, Outcome(held=True), Outcome(refused=True)]))
    assert line[5:14] == ["1", "1", "0", "2", "0", "75.0 %", "100.0 %", "50.0 %", "none"]


def test_example_1_is_held_by_an_informative_region():
    outcomes = [trial(Case("Example 1", "paper"), 0, i) for i in range(20)]
    assert np.mean([outcome.held for outcome in outcomes]) >= 0.9
    assert np.median([outcome.wd_ratio for outcome in outcomes]) <= 1.5


def test_the_command_prints_a_table(capsys):
    main(["--trials", "2", "--rows", "1", str(len(CASES))])
    header, _, *rows = map(cells, capsys.readouterr().out.splitlines())
    assert [len(line) for line in rows] == [len(header)] * 2
    assert all(sum(map(int, line[5:9])) == 2 for line in rows)


@pytest.mark.parametrize("arguments", [["--trials", "0"], ["--rows", "0"], ["--seed", "-1"]])
def test_bad_options_are_refused(arguments):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)

"""Records that leave the structure in doubt: a second look, and a warning if the doubt stays."""

import numpy as np
import pytest
from logged import logged, prbs, warned

from experiments.studies.plants import families, logs, trials
from sysid import Record, estimate
from sysid.model import accuracy
from sysid.refinement.model import modes
from sysid.refinement.model.structure import Model, Plan
from sysid.refinement.search import moves

pytestmark = pytest.mark.filterwarnings("ignore::sysid.SysidWarning")

UNSETTLED = "does not settle the model's structure"


def drawn(kind, number, seed=0, among=families.DESIGN[:19], holdout=0):
    log = logs.draw(kind, among, np.random.default_rng([seed, logs.KINDS.index(kind), number]))
    return log, estimate(Record(*log.records[0], 1.0), holdout=holdout)


@pytest.mark.parametrize(
    ("kind", "number"),
    [("dead time + integrator", 18), ("dead time + feedback", 65), ("integrator", 41)],
)
def test_the_wrong_mix_of_lags_zeros_and_dead_time_is_undone(kind, number):
    log, result = drawn(kind, number)
    assert result.fit.order == len(log.system[0])
    assert trials.error(log, result.fit) < trials.RIGHT


@pytest.mark.parametrize(("kind", "number"), [("integrator", 26), ("dead time + integrator", 21)])
def test_small_standard_errors_do_not_hide_a_faint_resonance(kind, number):
    log, result = drawn(kind, number, 3000, families.DESIGN[19:24], None)
    assert result.fit.order == len(log.system[0])
    assert trials.error(log, result.fit) < trials.RIGHT


def test_a_model_that_is_far_outside_its_standard_errors_names_its_rival():
    log, result = drawn("integrator", 4)
    assert trials.error(log, result.fit) > 5 * accuracy.uncertainty(result.fit)
    assert warned(result, UNSETTLED)


def test_nearly_equal_poles_of_several_channels_do_not_inflate_the_errors():
    u = np.column_stack([prbs(1500, 8, seed) for seed in (0, 1)])
    plants = ([1], np.poly([-0.1] * 3) * 1000), ([2], [20, 1])
    outputs = [logged(plants[i], u[:, i] + 0.4 * u[:, 1 - i], seed=i).y for i in (0, 1)]
    result = estimate(Record(u, np.column_stack(outputs), 1.0))
    assert (result.fit.order, result.warnings) == (4, ())
    assert result.fit.gain_error.max() < 0.02


def test_poles_that_meet_across_two_modes_are_paired_anew():
    def assembled(*groups):
        each = (np.array(poles, complex) for poles in groups)
        found = [modes.assemble(z, np.ones((len(z), 1), complex), None)[0] for z in each]
        return Model(tuple(found), (0,), False, False, ())

    (model,) = moves.regrouped(assembled([0.9, 0.8], [0.8001]), Plan())
    assert model.poles == pytest.approx([0.8001, 0.8, 0.9])
    assert not [*moves.regrouped(assembled([0.9, 0.8], [0.7]), Plan())]


@pytest.mark.parametrize("seed", range(20))
def test_a_mode_stays_away_from_an_output_when_the_modes_are_assembled_again(seed):
    rng = np.random.default_rng(seed)
    pair = 0.9 * np.exp(1j * rng.uniform(0.1, 1) * np.array([1, -1]))
    poles = np.r_[rng.uniform(0, 1, 2), pair, rng.uniform(0, 1, 3)]
    seen = np.eye(3, dtype=complex)[[*rng.integers(3, size=2), 1, 1, *rng.integers(3, size=3)]]
    first = modes.assemble(poles, seen, None)
    again = modes.assemble(*modes.spectrum(*modes.state_matrices(rng.permutation(first))), None)
    assert [len(mode.shapes) for mode in again] == [0] * len(again)

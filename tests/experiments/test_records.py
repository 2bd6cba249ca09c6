from dataclasses import replace

import control
import numpy as np
import pytest

from experiments.examples import EXAMPLE_1, EXAMPLE_3, READINGS, read_as
from experiments.simulation import records


@pytest.mark.parametrize("reading", READINGS)
def test_lifted_records_equal_a_simulation_on_the_fine_grid(reading):
    example = replace(read_as(EXAMPLE_1, reading), duration=6, step_snr=None)
    steps, stride = example.samples * example.substeps, example.substeps
    bits = records.prbs(example.prbs_bits, example.prbs_state, steps)
    u = example.prbs_level * np.repeat(bits, example.prbs_hold)[:steps]
    white = np.random.default_rng(0).standard_normal(steps)
    clean, noise = (
        control.forced_response(transfer.system.sample(example.dt / stride), U=x).outputs[::stride]
        for transfer, x in ((example.plant, u), (example.noise_filter, white))
    )
    rig = records.build_rig(example)
    assert np.array_equal(rig.u, u[::stride])
    np.testing.assert_allclose(rig.clean, clean, atol=1e-10)
    np.testing.assert_allclose(rig.noise(np.random.default_rng(0)), noise, atol=1e-10)


def test_default_reading_has_the_documented_lengths_and_poles():
    assert (EXAMPLE_1.samples, EXAMPLE_3.samples) == (133, 400)
    pole = max(records.build_rig(EXAMPLE_1).poles, key=np.imag)
    assert pole == pytest.approx(np.exp(0.3 * (-0.2 + 1j * np.sqrt(0.96))))


def test_prbs_has_maximum_length():
    sequence = records.prbs(8, 3, 255)
    assert {sequence @ np.roll(sequence, lag) for lag in range(1, 255)} == {-1}


def test_snr_sets_the_mean_power_ratio():
    rig = records.build_rig(replace(EXAMPLE_1, snr=3))
    rng = np.random.default_rng(0)
    power = np.mean([rig.noise(rng) ** 2 for _ in range(600)])
    assert 10 * np.log10(np.mean(rig.clean**2) / power) == pytest.approx(3, abs=0.2)


def test_a_longer_record_begins_with_the_shorter_one():
    short, long = (records.build_rig(replace(EXAMPLE_1, duration=d)) for d in (40, 80))
    a, b = (rig.clean + rig.noise(records.generator(0, EXAMPLE_1, 5)) for rig in (short, long))
    np.testing.assert_allclose(a, b[: len(a)], atol=1e-12)

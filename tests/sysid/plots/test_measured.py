"""The spectra and the data panels, against planted plants and closed forms."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import signal

import sysid
from sysid import plots
from sysid.plots import drawing


def curve(panel, source, **keywords):
    ax = panel(source, Figure().subplots(), **keywords)
    drawing.png(ax.figure, 30)
    return ax.lines[0].get_data()


@pytest.fixture(scope="module")
def record():
    """Two correlated inputs about an operating point, with a long gap and scattered ones."""
    rng = np.random.default_rng(0)
    u = rng.standard_normal((20_000, 2)) @ [[1, 0.8], [0, 0.6]]
    y = signal.lfilter([0, 0.5], [1, -0.8], u[:, 0]) + signal.lfilter([0, 0, -1], [1], u[:, 1])
    y += 40 + 0.05 * rng.standard_normal(len(y))
    y[7000:9000], y[::997], u[15_000:15_400] = np.nan, np.nan, np.nan
    return sysid.Record(u + 3, y, 0.5)


@pytest.mark.parametrize(("input", "b", "a"), [(0, [0, 0.5], [1, -0.8]), (1, [0, 0, -1], [1])])
def test_the_measured_response_parts_correlated_inputs_across_gaps(record, input, b, a):
    omega, gain = curve(plots.measured_response, record, input=input)
    _, phase = curve(plots.measured_response, record, input=input, phase=True)
    G = 10 ** (gain / 20) * np.exp(1j * np.radians(phase))
    assert len(omega) > 80
    assert np.abs(G / signal.freqz(b, a, omega * 0.5)[1] - 1).max() < 0.1


def test_white_noise_has_its_variance_spread_up_to_the_nyquist_frequency(record):
    _, power = curve(plots.input_spectrum, record)
    assert np.median(10 ** (power / 10)) == pytest.approx(0.5 / np.pi, rel=0.1)


@pytest.mark.parametrize(("gain", "expected"), [(1, 0.5), (0, 0)])
def test_the_coherence_is_the_share_of_the_response(gain, expected):
    u, noise = np.random.default_rng(1).standard_normal((2, 20_000))
    source = sysid.Record(u, gain * u + noise, 1.0)
    assert np.median(curve(plots.coherence, source)[1]) == pytest.approx(expected, abs=0.03)
    assert (len(curve(plots.measured_response, source)[0]) > 30) == bool(gain)


def test_a_long_record_is_drawn_with_its_peaks_and_its_gaps(record):
    t, y = curve(plots.data, record)
    assert (len(y) <= 4000, np.nanmax(y)) == (True, np.nanmax(record.y))
    assert np.isnan(y[(t > 3510) & (t < 4490)]).all()


@pytest.mark.filterwarnings("error")
def test_a_short_or_constant_record_is_drawn_without_complaint():
    for source in (sysid.Record(np.ones(n), np.ones(n), 1.0) for n in (20, 500)):
        for panel in (plots.data, plots.coherence, plots.input_spectrum, plots.measured_response):
            ax = panel(source, Figure().subplots())
            assert drawing.png(ax.figure, 30)
    with pytest.raises(sysid.InputError, match="Record"):
        plots.coherence("run.csv")

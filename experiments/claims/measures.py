"""How the paper's words about its simulations, such as "better" and "close", are put to the test.

docs/explanation/choices.md gives the reasons for the thresholds.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from sysid.regions import Region
from sysid.support.types import Array

from ..examples import EXAMPLE_3
from ..simulation import intervals, metrics
from ..simulation.intervals import Interval
from ..simulation.panel import Panel, unstable
from ..simulation.placement import nearest_point
from ..simulation.records import power
from ..simulation.specification import STEP_SNR, UNCONSTRAINED
from ..simulation.step_tests import normalised_steps
from .criteria import NOT_REPRODUCED, OBSERVATION, STABLE, grade

Judged = tuple[str, str]
"""Our finding in words, and the verdict."""

CLOSE, ROUGHLY_CLOSE = 0.05, 0.1
NOISE_FLOOR = 6
ERRORS = metrics.ERRORS | {"normalised_step": "error of the normalised step"}


class Measure(NamedTuple):
    """`take` gives numbers from an example's runs, and `judge` takes those as its arguments."""

    criterion: str
    take: Callable[[Panel], Sequence[float]]
    judge: Callable[..., Judged]


def better(key: str, a: str, b: str) -> Measure:
    """Estimator `a` has a smaller error than `b`: on average, and in the typical run."""

    def take(panel: Panel) -> list[float]:
        first, second = (np.clip(_errors(panel, name, key), 1e-12, 1e12) for name in (a, b))
        medians = intervals.quantile(first, 0.5) / intervals.quantile(second, 0.5)
        paired = max(int(np.sum(np.isfinite(first / second))), 1)
        wins, losses = (
            np.sum(x < 0.99 * y) / paired for x, y in ((first, second), (second, first))
        )
        return [*intervals.paired_ratio(first, second), medians, wins, losses]

    def judge(*values: float) -> Judged:
        ratio, (medians, wins, losses) = Interval(*values[:3]), values[3:]
        gain = ratio.high < 1 and wins > losses
        return (
            f"{ERRORS[key]}, {a} / {b}: {ratio}; of the medians {medians:.3g}; better in "
            f"{wins:.0%} of runs and worse in {losses:.0%}",
            grade(gain and ratio.high < 0.9 and medians < 0.95, gain),
        )

    return Measure(
        "It wins more runs than it loses, the 95 % interval of the ratio lies below 0.9, and the "
        "median falls by 5 %; partly if it wins more and the interval lies below 1.",
        take,
        judge,
    )


def useful(name: str) -> Measure:
    """A prior improves the poles, and not at the cost of the model as a whole."""
    poles = better("pole_error", name, UNCONSTRAINED)

    def take(panel: Panel) -> list[float]:
        return [*_ratio(panel, "response_error", name, UNCONSTRAINED), *poles.take(panel)]

    def judge(*values: float) -> Judged:
        response, (ours, verdict) = Interval(*values[:3]), poles.judge(*values[3:])
        ours += f"; {ERRORS['response_error']} {response}"
        return ours, NOT_REPRODUCED if response.low > 1.1 else verdict

    harm = "Neither, if the interval of the frequency-response error lies above 1.1."
    return Measure(f"{poles.criterion} {harm}", take, judge)


def alike(key: str, a: str, b: str) -> Measure:
    def judge(*values: float) -> Judged:
        ratio = Interval(*values)
        factor = max(1 / ratio.low, ratio.high)
        return f"{ERRORS[key]}, {a} / {b}: {ratio}", grade(factor < 1.1, factor < 1.25)

    return Measure(
        "The 95 % interval of the ratio lies within a factor of 1.1 of 1; partly if within 1.25.",
        lambda panel: _ratio(panel, key, a, b),
        judge,
    )


def close(name: str, kind: str) -> Measure:
    """The "complex" or the "real" poles of an estimator are close to the true ones."""

    def take(panel: Panel) -> list[float]:
        true = panel.rig.poles
        order = np.argsort(-np.abs(true))
        which = order[(true[order].imag != 0) == (kind == "complex")]
        distances = _distances(panel, name)[:, which]
        rms = np.sqrt(np.mean(distances**2, axis=1))
        return [intervals.quantile(each, 0.5) for each in (rms, distances[:, 0], distances[:, -1])]

    def judge(rms: float, slow: float, fast: float) -> Judged:
        apart = f": {slow:.3g} for the slow pole and {fast:.3g} for the fast one" * (kind == "real")
        if kind == "complex" and (gap := distance_to_pair(name)):
            apart += f"; the region itself is {gap:.3f} from them, so no estimate in it is nearer"
        return f"median RMS distance {rms:.3g}{apart}", grade(rms <= CLOSE, rms <= ROUGHLY_CLOSE)

    criterion = f"The median RMS distance is at most {CLOSE}; partly if at most {ROUGHLY_CLOSE}."
    return Measure(criterion, take, judge)


@cache
def distance_to_pair(name: str) -> float:
    """From the true complex pair of Example 3 to the region of one of its estimators."""
    region = EXAMPLE_3.estimator(name).region(EXAMPLE_3.dt)
    assert isinstance(region, Region)
    pole = complex(np.exp(EXAMPLE_3.dt * max(np.roots(EXAMPLE_3.plant.den), key=np.imag)))
    return abs(nearest_point(region, pole) - pole)


def sometimes_unstable() -> Measure:
    def take(panel: Panel) -> list[float]:
        table = panel.results[UNCONSTRAINED]
        return [int(unstable(table).sum()), int(np.sum(table["error"] == ""))]

    def judge(count: float, models: float) -> Judged:
        fully = 0 < models <= 100 * count <= 50 * models
        return f"{count:.0f} of {models:.0f} models are unstable", grade(fully, count > 0)

    return Measure("Between 1 % and half of them are unstable; partly if any is.", take, judge)


def sometimes_misplaced() -> Measure:
    def take(panel: Panel) -> list[float]:
        table = panel.results[UNCONSTRAINED]
        not_stable = unstable(table)[table["error"] == ""]
        far = _distances(panel, UNCONSTRAINED).max(axis=1) > ROUGHLY_CLOSE
        return [int(np.sum(far | not_stable)), int(not_stable.sum()), len(far)]

    def judge(count: float, not_stable: float, models: float) -> Judged:
        return (
            f"in {count:.0f} of {models:.0f} models, of which {not_stable:.0f} are unstable",
            grade(0 < models <= 100 * count, count > 0),
        )

    return Measure(
        f"At least 1 % of them are unstable or miss a pole by over {ROUGHLY_CLOSE}; partly if any.",
        take,
        judge,
    )


def shows_order() -> Measure:
    def take(panel: Panel) -> list[float]:
        table = panel.results[UNCONSTRAINED]
        values = table["singular_values"][table["error"] == ""]
        counts = np.sum(values > NOISE_FLOOR * values[:, -1:], axis=1)
        return [
            int(np.sum(counts == panel.example.order)),
            len(counts),
            intervals.quantile(1.0 * counts, 0.5),
        ]

    def judge(hits: float, models: float, typical: float) -> Judged:
        ours = f"four stand out in {hits:.0f} of {models:.0f} runs; the median count is {typical:g}"
        return ours, grade(hits > models / 2, hits > models / 4)

    return Measure(
        f"In most runs, exactly four singular values stand above the noise floor, taken as "
        f"{NOISE_FLOOR} times the eighth; partly if in a quarter of them.",
        take,
        judge,
    )


def step_snr() -> Measure:
    """The paper defines no signal-to-noise ratio, so either usual definition may meet it."""

    def take(panel: Panel) -> list[float]:
        example, rig = panel.example, panel.rig
        noise = power(rig.noise_filter, example.samples)
        scaled = (example.noise, example.snr, example.step_snr) != (1, None, None)
        signals = np.mean(rig.step**2), np.var(rig.step)
        return [
            *(10 * np.log10(signal / noise) for signal in signals),
            example.substeps,
            int(scaled),
        ]

    def judge(of_power: float, of_variance: float, substeps: float, scaled: float) -> Judged:
        ours = f"{of_power:.1f} dB as a ratio of powers, {of_variance:.1f} dB as one of variances"
        if scaled:
            return f"{ours}; no test, since the noise was scaled to 5 dB", OBSERVATION
        # The power of the filtered noise is nearly proportional to the step at which it is drawn.
        steps = [substeps * 10 ** ((STEP_SNR - snr) / 10) for snr in (of_power, of_variance)]
        ours += "; 5 dB would take a noise step of about Ts/{:.0f} or Ts/{:.0f}".format(*steps)
        miss = min(abs(of_power - STEP_SNR), abs(of_variance - STEP_SNR))
        return ours, grade(miss <= 1.5, miss <= 3)

    return Measure("Either ratio is within 1.5 dB of it; partly if within 3 dB.", take, judge)


def always_inside() -> Measure:
    """No constrained model is outside its region, by the eigenvalues of its Â."""

    def judge(wrong: float, refused: float, tried: float) -> Judged:
        return (
            f"of {tried:.0f} estimates, {wrong:.0f} end outside and {refused:.0f} give no model",
            grade(tried > 0 and wrong + refused == 0, wrong == 0 and refused < 0.01 * tried),
        )

    return Measure(
        "Every estimate gives a constrained model, and none is outside; partly if none is, but "
        "under 1 % give no model.",
        lambda panel: _faults(panel, lambda region, poles: ~region.contains(poles)),
        judge,
    )


def always_stable() -> Measure:
    """The paper's ellipse touches the unit circle, so a pole can end on it."""

    def take(panel: Panel) -> list[float]:
        counts = _faults(panel, lambda _, poles: np.abs(poles) > 1 + 1e-9)
        return [*counts, _faults(panel, lambda _, poles: np.abs(poles) > STABLE)[0] - counts[0]]

    def judge(wrong: float, refused: float, tried: float, marginal: float | None = None) -> Judged:
        if marginal is None:
            return "an earlier release did not count the poles on the unit circle", OBSERVATION
        return (
            f"of {tried:.0f} estimates, {wrong:.0f} end unstable, {marginal:.0f} end on the unit "
            f"circle and {refused:.0f} give no model",
            grade(
                tried > 0 and wrong + marginal + refused == 0, not wrong and refused < tried / 100
            ),
        )

    return Measure(
        f"Every estimate gives a constrained model with |z| ≤ {STABLE}; partly if some end on the "
        "unit circle, or under 1 % give no model.",
        take,
        judge,
    )


def _faults(panel: Panel, faulty: Callable[[Region, Array], Array]) -> list[float]:
    """How many constrained models have a `faulty` pole, were refused, and were tried.

    The library refuses a solution with poles outside, so a refusal counts against a claim too.
    """
    started = panel.results[UNCONSTRAINED]["error"] == ""
    wrong = refused = tried = 0
    for estimator in panel.example.estimators:
        if isinstance(region := estimator.region(panel.example.dt), Region):
            table = panel.results[estimator.name]
            poles = np.linalg.eigvals(table["A"][table["error"] == ""])
            wrong += int(faulty(region, poles).any(axis=1).sum())
            refused += int(np.sum(started & (table["error"] != "")))
            tried += int(started.sum())
    return [wrong, refused, tried]


def _errors(panel: Panel, name: str, key: str) -> Array:
    if key in metrics.ERRORS:
        return panel.results[name][key]
    true = panel.rig.step[: EXAMPLE_3.samples]  # The length of Figure 12.
    true = true / true[-1]
    steps = normalised_steps(panel.results[name], len(true))
    return np.linalg.norm(steps - true, axis=-1) / np.linalg.norm(true)


def _ratio(panel: Panel, key: str, a: str, b: str) -> Interval:
    return intervals.paired_ratio(_errors(panel, a, key), _errors(panel, b, key))


def _distances(panel: Panel, name: str) -> Array:
    """A row for each model, with its distance from each true pole."""
    table, true = panel.results[name], panel.rig.poles
    rows = [metrics.pole_distances(poles, true) for poles in table["poles"][table["error"] == ""]]
    return np.reshape(rows, (-1, len(true)))

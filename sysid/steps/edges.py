"""Finding the steps in a record: from the input if there is one, otherwise from the output."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..support.types import Array
from .records import MIN_SAMPLES, Recording

_MAX_BURSTS = 5000  # a signal that moves more often than this is no series of steps
# The share of the largest movement that makes a step. An output also rings and creeps.
_INPUT_SHARE, _OUTPUT_SHARE = 0.03, 0.15
_OVER_NOISE = 5.5  # standard deviations, which noise passes once in 25 million samples
_PLAIN = 40  # A movement this many times the noise needs no more smoothing.
_SETTLED_FROM = 0.6  # A level is read from this share of its dwell on.
_MEDIAN_ERROR = 1.25  # the standard error of a median over that of a mean, in normal noise


@dataclass(frozen=True)
class Step:
    """The output around one edge, sampled evenly from the time `start`."""

    test: int
    start: float
    dt: float
    y: Array
    missing: Array  # booleans: where y was filled in
    edge: int | None  # index into y: exact if `known`, otherwise a guide for lining steps up
    known: bool
    quantum: float  # the step to which y was rounded
    du: float | None = None  # the input's change, if the record shows it
    du_error: float = 0.0


def find_steps(record: Recording, test: int) -> list[Step]:
    """Cut a record into its steps. Each keeps a little of the level before its edge."""
    y, u, grid = record.y, record.u, record.quantum
    changes = (
        _input_changes(u) if u is not None else _changes(y, _OUTPUT_SHARE, grid, record.missing)
    )
    if u is None and len(changes) < 2:
        return [Step(test, record.start, record.dt, y, record.missing, None, False, grid)]
    if not changes:
        return [Step(test, record.start, record.dt, y, record.missing, 0, True, grid)]
    # The output takes a while to pass half-way, and all of that belongs to the step.
    lead = 0 if u is not None else 2 * max(half - begin + 1 for begin, half, _ in changes)
    edges = [max(half - lead, 0) for _, half, _ in changes]
    bounds = [0, *edges, len(y)]
    steps = []
    for i, (_, _, change) in enumerate(changes):
        previous, edge, end = bounds[i : i + 3]
        first = edge - (edge - previous) // 8 if i else 0
        start, part = record.start + first * record.dt, slice(first, end)
        # An edge inside a gap of u came at some time before u was seen again.
        known = u is not None and not record.u_missing[max(edge - 1, 0)]
        step = Step(
            test, start, record.dt, y[part], record.missing[part], edge - first, known, grid
        )
        steps.append(step if u is None else _sized(step, change, u[previous:edge], u[edge:end]))
    longest = max(int(np.sum(~step.missing[step.edge :])) for step in steps)
    if longest < MIN_SAMPLES:
        raise InputError(
            f"No step lasts more than {longest} samples, and at least {MIN_SAMPLES} are needed. "
            "Hold the input until the output has settled."
        )
    # A first step that was already under way cannot be lined up with the others.
    return steps[1:] if changes[0][1] < lead and len(steps[-1].y) >= 2 * MIN_SAMPLES else steps


def change_point(y: Array) -> int:
    """The index at which two constant levels fit y best."""
    left = np.arange(1, len(y), dtype=float)
    return int(np.argmax(np.cumsum(y - y.mean())[:-1] ** 2 / (left * (len(y) - left)))) + 1


def _sized(step: Step, change: float, before: Array, after: Array) -> Step:
    """The step with the input's change, unless the record began while u was already moving."""
    if len(before) < 3 and np.ptp(after) > 0.1 * abs(change):
        return step
    before, after = _tail(before), _tail(after)
    error = _MEDIAN_ERROR * np.std(after) * np.sqrt(1 / len(before) + 1 / len(after))
    return replace(step, du=change, du_error=float(error))


def _input_changes(u: Array) -> list[tuple[int, int, float]]:
    """The input's changes of level. With none, it must be steady: the edge came before it."""
    changes = _changes(u, _INPUT_SHARE, 0.0, np.zeros(len(u), bool))
    if changes:
        parts = np.split(u, [half for _, half, _ in changes])[1:]
        wander = max(np.std(part[len(part) // 4 :]) for part in parts if len(part))
        steady = wander <= 0.3 * max(abs(change) for _, _, change in changes)
        steady &= all(half - begin <= max(3, len(u) / 8) for begin, half, _ in changes)
    else:
        smooth = np.std(u) > 3 * np.std(np.diff(u))
        steady = np.std(u) <= (0.02 if smooth else 0.2) * abs(np.mean(u))
    if not steady:
        raise InputError(
            "u is not a step: it does not move from one steady level to another. "
            "Check the choice of column, or leave u out to find the edge from y."
        )
    return changes


def _changes(x: Array, share: float, grid: float, missing: Array) -> list[tuple[int, int, float]]:
    """(where it begins, where it is half done, size) for each lasting change of level in x.

    A burst of movement is a new step only if x was at rest before it and ends up elsewhere.
    That tells a step from a swing of the previous response, and from a spike.
    """
    begins, ends, width = _bursts(x, share, grid)
    if len(begins) > _MAX_BURSTS:
        return []
    least = share * np.ptp(x) / 2
    kept: list[int] = []
    rose = 0.0
    for begin, stop, end in zip(begins, ends, [*begins[1:], len(x)], strict=False):
        before = _tail(x[kept[-1] if kept else 0 : begin])
        change = np.median(_tail(x[begin:end])) - np.median(before)
        thirds = [part.mean() for part in np.array_split(before, min(3, len(before)))]
        noise = np.std(np.diff(before)) / np.sqrt(len(before)) if len(before) > 5 else 0.0
        # Along a ramp the thirds differ by 0.27 of the change, however noisy it is.
        rested = np.ptp(thirds) <= min(0.08 * abs(change) + 5 * noise, 0.17 * abs(change))
        rested &= missing[begin - len(before) : begin].mean() < 0.5  # a gap is no rest
        # A pause on the way up is a shoulder of one step.
        shoulder = kept and rose * change > 0 and begin - kept[-1] < 2 * (stop - begin)
        new = not kept or (rested and not shoulder and begin - kept[-1] >= MIN_SAMPLES)
        if new and abs(change) >= least:
            kept.append(begin)
            rose = change
    changes = []
    for previous, begin, end in zip([0, *kept], kept, [*kept[1:], len(x)], strict=False):
        level = np.median(_tail(x[previous:begin]))
        size = float(np.median(_tail(x[begin:end])) - level)
        if abs(size) >= least:
            # The running sum of the distance from half-way turns round where x passes it.
            first = max(begin - width, previous)
            distance = np.cumsum(np.clip((x[first:end] - level) / size - 0.5, -0.5, 0.5))
            changes.append((begin, first + int(np.argmin(distance)) + 1, size))
    return changes


def _tail(x: Array) -> Array:
    return x[int(_SETTLED_FROM * len(x)) :]


def _bursts(x: Array, share: float, grid: float) -> tuple[list[int], list[int], int]:
    """Where bursts of movement begin and end, and the average that lifts them above the noise."""
    total = np.concatenate([[0.0], np.cumsum(x - x[0])])
    roughness = np.mean(np.abs(np.diff(x, 3))) / 3.6  # σ, for white noise
    best = (-1.0, 1, x, 0.0)
    for width in (2**i for i in range(max(1, int(np.log2(len(x) / 8))))):
        means = (total[width:] - total[:-width]) / width
        movement = np.abs(means[width:] - means[:-width])
        sample = movement[:: 1 + len(movement) // 20_000]
        # Long ringing would pass for noise, were that not capped by how rough the signal is.
        noise = min(np.quantile(sample, 0.4) / 0.52, 8 * roughness / np.sqrt(width))
        noise = max(noise, grid / 3, 1e-6 * np.ptp(x), 1e-300)
        if movement.max() / noise > best[0]:
            best = (movement.max() / noise, width, movement, noise)
        if best[0] > _PLAIN:
            break
    _, width, movement, noise = best
    active = np.flatnonzero(movement > max(share * movement.max(), _OVER_NOISE * noise)) + width
    breaks = np.flatnonzero(np.diff(active) > 1)
    begins, ends = active[:1].tolist(), []
    for last, following in zip(active[breaks], active[breaks + 1], strict=True):
        # Ringing pauses at each peak, but only briefly beside the time for which it has gone on.
        if following - last > max(0.5 * (last - begins[-1]), width):
            ends.append(int(last))
            begins.append(int(following))
    return begins, ends + active[-1:].tolist(), width

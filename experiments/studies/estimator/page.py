"""The study's tables, and its line for each case."""

from collections.abc import Iterator, Sequence

import numpy as np

from sysid.report.document import Block, Heading, Table, cell

from ..plants import logs
from ..plants.measure import RIGHT, RIGHT_UNDER_LOAD, WRONG, tolerance
from . import columns, high_order, records
from .cases import DEFAULT, FAMILIES, OTHER, Case, Outcome, Results
from .stored import Stored

LABELS = {DEFAULT: "default", "subspace": "subspace", "slicot": "SLICOT", "plain": "plain fit"}
Row = list[object]


def line(case: Case, outcomes: dict[str, Outcome], other: str) -> str:
    """All of the default's outcome, and the first score of each other contender."""
    ours, measured = outcomes[DEFAULT], case.set == "measured"
    words = [ours.failure or f"{_listed(ours.scores)}, {ours.order} states"]
    words.append(f"{ours.seconds:.1f} s")
    if ours.warnings:
        words.append(f"warned {ours.codes or ours.warnings}")
    if measured and (missed := _misses(case, outcomes)):
        words.append(f"MISSES {', '.join(missed)}")
    elif case.set in FAMILIES and ours.score("error") > tolerance(case.kind):
        words.append("WRONG" if ours.score("error") > WRONG else "OFF")
    beside = {
        other if name == OTHER else name: next(iter(outcome.scores.values()), np.nan)
        for name, outcome in outcomes.items()
        if name != DEFAULT
    }
    title = f"{case.set}, {case.kind}" + f", run {case.run}" * (not measured)
    return f"{title}: {', '.join(words)}" + f" | {_listed(beside)}" * bool(beside)


def blocks(results: Results, commit: str, before: Stored, command: str) -> list[Block]:
    sets: dict[str, Results] = {}
    for case, outcomes in results.items():
        sets.setdefault(case.set, {})[case] = outcomes
    shown: list[Block] = [
        Heading("The default estimator on random, published and measured plants", 1),
        f"From `{command}`, at {commit}. “Default” is `sysid.estimate` with no options, which is "
        f"what `sysid identify` runs, and “{before.commit}” is the same at that commit. "
        "“Subspace” is `refine=False`. A run that fails, is refused or runs out of time has no "
        "answer, and an infinite error. Times are the median processor time of one estimate. "
        "docs/explanation/evidence.md gives the method.",
    ]
    if random := {name: sets[name] for name in FAMILIES if name in sets}:
        shown += _random(random, before)
    for name, section in ("columns", _columns), ("order-30", _order_30), ("measured", _measured):
        if name in sets:
            shown += section(sets[name], before.commit)
    return shown


def _groups(results: Results, other: str) -> Iterator[tuple[str, dict[Case, Outcome]]]:
    """Each contender's outcomes. If the other commit ran fewer cases, ours on those follow."""

    def of(name: str) -> dict[Case, Outcome]:
        return {case: outcomes[name] for case, outcomes in results.items() if name in outcomes}

    yield from ((label, of(name)) for name, label in LABELS.items() if of(name))
    if theirs := of(OTHER):
        yield other, theirs
        if len(theirs) < len(results):
            yield "default, on the same", {case: results[case][DEFAULT] for case in theirs}


def _by_kind(results: Results) -> dict[str, Results]:
    kinds: dict[str, Results] = {}
    for case, outcomes in results.items():
        kinds.setdefault(case.kind, {})[case] = outcomes
    return kinds


def _random(sets: dict[str, Results], before: Stored) -> list[Block]:
    counts = ["logs", "right", "wrong, unwarned", "right, but warned", "no answer", "time (s)"]
    pooled: list[Row] = []
    tables: list[Block] = []
    for name, results in sets.items():
        pooled += [[name, label, *_counts(of)] for label, of in _groups(results, before.commit)]
        published = _published(before, results) if name == "held-out" else {}
        if "all" in published:
            pooled.append([name, f"{before.commit}, as published", *published["all"]])
        rows = [
            _kind_row(kind, each, published.get(kind)) for kind, each in _by_kind(results).items()
        ]
        beside = ["subspace right", "SLICOT right", f"{before.commit} right", "its time (s)"]
        tables += [
            Heading(f"The {name} families, by kind of log", 3),
            Table(["log", *counts, "median error", *beside], rows),
        ]
    return [
        Heading("Random plants"),
        f"The noise is coloured, at {logs.NOISE:.0%} of the output's standard deviation. A loop "
        f"also has a drifting load that would move the output by {logs.LOAD:.0%}, or by "
        f"{logs.STRONG:.0%} if it is strong. The error is the largest of the frequency response "
        "from zero to twice the bandwidth, over the response's peak. For a plant that integrates, "
        f"it is that of the output's rate. A model is right within {RIGHT:.0%}, or "
        f"{RIGHT_UNDER_LOAD:.0%} under a strong load, and wrong past {WRONG:.0%}.",
        Table(["families", "estimator", *counts], pooled),
        *tables,
    ]


def _counts(outcomes: dict[Case, Outcome]) -> Row:
    errors = np.array([outcome.score("error") for outcome in outcomes.values()])
    failed = np.array([bool(outcome.failure) for outcome in outcomes.values()])
    warned = np.array([bool(outcome.warnings) for outcome in outcomes.values()])
    right = errors <= [tolerance(case.kind) for case in outcomes]
    marks = (errors > WRONG) & ~warned & ~failed, right & warned, failed
    counts = [int(each.sum()) for each in marks]
    return [len(outcomes), f"{right.mean():.1%}", *counts, _time([*outcomes.values()])]


def _published(before: Stored, results: Results) -> dict[str, Row]:
    """As `_counts`, for each kind and for "all", where the logs were the same as these."""
    if not before.published:
        return {}
    seed, runs, table = (before.published[key] for key in ("seed", "runs", "kinds"))
    same = {
        kind: [runs, *table[kind]]
        for kind, each in _by_kind(results).items()
        if {(case.seed, case.run) for case in each} == {(seed, run) for run in range(runs)}
    }
    if len(same) == len(table):
        same["all"] = [*np.array([row[:-1] for row in same.values()]).sum(axis=0).tolist(), None]
    return {kind: [n, f"{right / n:.1%}", *rest] for kind, (n, right, *rest) in same.items()}


def _kind_row(kind: str, results: Results, published: Row | None) -> Row:
    groups = dict(_groups(results, OTHER))
    counts = {label: _counts(outcomes) for label, outcomes in groups.items()}
    error = np.median([outcome.score("error") for outcome in groups[DEFAULT].values()])
    peers = [counts[label][1] if label in counts else None for label in ("subspace", "SLICOT")]
    theirs: Row = [None, None]
    if old := published or counts.get(OTHER):
        theirs = [f"{old[1]}" + f" of {old[0]}" * (old[0] != len(results)), old[-1]]
    return [kind, *counts[DEFAULT], _share(error), *peers, *theirs]


def _columns(results: Results, other: str) -> list[Block]:
    rows: list[Row] = []
    for kind, each in _by_kind(results).items():
        for label, outcomes in _groups(each, other):
            done = [*outcomes.values()]
            errors = np.array([outcome.score("error") for outcome in done])
            plain = [each[c]["plain"].score("error") for c in outcomes if "plain" in each[c]]
            ratio = float(np.median(errors) / np.median(plain)) if plain else None
            scores = _share(np.median(errors)), _share(errors.max()), ratio
            rings = sum(outcome.score("oscillations", 0) > 0 for outcome in done)
            late = _median(done, "dead time")
            rows.append([kind, label, len(done), *scores, late, rings, *_common(done)])
    header = ["column", "estimator", "runs", "step error", "at worst", "× plain fit"]
    return [
        Heading("Published columns"),
        f"Each record has {columns.SAMPLES:,} samples, with {logs.NOISE:.0%} of white noise. The "
        "step error is the largest of any pair, over that pair's gain. The dead time's error is "
        "that of the worst pair, in samples. Both are medians over the runs. No column "
        "oscillates, so a run counts as ringing if its model has a mode with a damping ratio "
        f"under {columns.RINGS_BELOW}. The plain fit is told the structure.",
        Table([*header, "dead time's error", "ringing", *_COMMON], rows),
    ]


def _order_30(results: Results, other: str) -> list[Block]:
    rows: list[Row] = []
    kinds = _by_kind(results)
    for kind, each in (kinds | ({"both": results} if len(kinds) > 1 else {})).items():
        for label, outcomes in _groups(each, other):
            done = [*outcomes.values()]
            error = _share(np.median([outcome.score("error") for outcome in done]))
            covered = f"{np.mean([outcome.score('covered', 0) for outcome in done]):.0%}"
            width = _median(done, "half-width")
            interval = (covered, _share(width)) if width is not None else (None, None)
            rows.append([kind, label, len(done), error, *interval, *_common(done)])
    sizes = " or ".join(f"{n:,} samples with {v:.0%}" for n, v in high_order.KINDS.values())
    header = ["record", "estimator", "plants", "response error", "gain covered", "half-width"]
    return [
        Heading("Random systems of order 30"),
        f"The input is white, and a record has {sizes} of white noise. “Covered” is how often the "
        "gain's 95 % interval holds the true gain. The error up to the Nyquist frequency and the "
        "interval's half-width are medians, as shares of the response's root mean square.",
        Table([*header, *_COMMON], rows),
    ]


def _measured(results: Results, other: str) -> list[Block]:
    fits: list[Row] = []
    values: list[Row] = []
    for case, outcomes in results.items():
        entry, ours, theirs = records.RECORDS[case.kind], outcomes[DEFAULT], outcomes.get(OTHER)
        row = [_shown(outcomes.get(name), "fit") for name in (DEFAULT, "blind", "subspace")]
        row += [_shown(outcomes.get("slicot"), "fit"), entry.peer, _shown(theirs, "fit")]
        row += [ours.order or None, ours.codes or ours.warnings or None]
        row += [_time([ours]), theirs and _time([theirs])]
        fits.append([case.kind, *row, ", ".join(_misses(case, outcomes)) or None])
        for name, (low, high) in entry.values.items():
            found = [_shown(outcomes.get(c), name) for c in (DEFAULT, "subspace", "slicot", OTHER)]
            right = f"{low:g}" if low == high else f"{cell(float(low))} to {cell(float(high))}"
            values.append([case.kind, name, right, *found])
    header = ["record", "default", "blind", "subspace", "SLICOT", "best peer", other, "order"]
    shown: list[Block] = [
        Heading("Measured records"),
        "These are fits in per cent. Those of the default and the subspace model are the "
        "`validation_fit` that each reports. “Blind” is `holdout=0.3`, which sees nothing of the "
        "last 30 %, and so is the one to compare with SLICOT and the best peer. The last column "
        f"names what the default misses: a fit within {records.MARGIN:g} points of the best "
        "peer's or of the subspace model's, or a value in the next table.",
        Table([*header, "warnings", "time (s)", f"{other} (s)", "misses"], fits),
    ]
    if values:
        shown += [
            "These values are of the first input and output, in seconds and the record's units.",
            Table(["record", "value", "right", "default", "subspace", "SLICOT", other], values),
        ]
    return shown


def _misses(case: Case, outcomes: dict[str, Outcome]) -> list[str]:
    if (ours := outcomes[DEFAULT]).failure:
        return ["an answer"]
    missed = ["peer's fit" if k == "fit" else k for k in records.misses(case.kind, ours.scores)]
    subspace = outcomes.get("subspace", ours).score("fit", -np.inf)
    return missed + ["subspace fit"] * (ours.score("fit", -np.inf) < subspace - records.MARGIN)


_COMMON = "order", "warned", "no answer", "time (s)"


def _common(done: Sequence[Outcome]) -> Row:
    orders = [outcome.order for outcome in done if not outcome.failure]
    warned = sum(bool(outcome.warnings) for outcome in done)
    order = f"{np.median(orders):g}" if orders else None
    return [order, warned, len(done) - len(orders), _time(done)]


def _median(done: Sequence[Outcome], name: str) -> float | None:
    """None if no run has this score."""
    values = [outcome.score(name) for outcome in done]
    return float(np.median(values)) if np.isfinite(values).any() else None


def _shown(outcome: Outcome | None, name: str) -> object:
    if outcome is None or outcome.failure:
        return outcome and outcome.failure.partition(":")[0]
    return outcome.order if name == "order" else outcome.scores[name]


def _share(value: float) -> str:
    return f"{value:.1%}" if value < 10 else "over 1000%" if np.isfinite(value) else "∞"


def _time(done: Sequence[Outcome]) -> str:
    return f"{np.median([outcome.seconds for outcome in done]):.2f}"


def _listed(scores: dict[str, float]) -> str:
    return ", ".join(f"{name} {value:.3g}" for name, value in scores.items())

"""What step tests show, as blocks of a document and as JSON."""

from typing import Any

from ..steps import StepPriors
from .document import Block, Marked, Table

_REPORTED = (
    *("zeta", "wd", "decay", "oscillates", "reliable", "confidence", "zeta_min", "wd_max"),
    *("decay_min", "delta_zeta", "delta_wd", "delta_decay", "wd_interval", "decay_interval"),
    *("overshoot", "period", "settling_time", "delay", "warnings", "notes"),
    *("integrates", "gain", "gain_error", "codes"),
)


def as_json(priors: StepPriors) -> dict[str, Any]:
    content = {name: getattr(priors, name) for name in _REPORTED}
    return content | {"edges": [vars(edge) for edge in priors.edges]}


def blocks(priors: StepPriors) -> list[Block]:
    def row(name: str, value: float, sign: str, bound: float, delta: float) -> tuple[object, ...]:
        says = 0 < bound < float("inf")
        return (
            name,
            float(value),
            f"{sign} {bound:.4g}" if says else "none",
            delta if says else None,
        )

    warnings: list[Block] = [Marked(f"Warning: {warning}", "bad") for warning in priors.warnings]
    if not priors.reliable:
        return [*warnings, "The test gives no estimate that can be trusted.", *priors.notes]
    slowest = priors.decay_interval[0] if priors.integrates else priors.decay_min
    rows = [row("decay rate ζ·wn (1/s)", priors.decay, "≥", slowest, priors.decay - slowest)]
    if priors.oscillates:
        rows[:0] = [
            row("damping ratio ζ", priors.zeta, "≥", priors.zeta_min, priors.delta_zeta),
            row("frequency w_d (rad/s)", priors.wd, "≤", priors.wd_max, priors.delta_wd),
        ]
    edge, *others = priors.edges
    which = f"The first of {len(priors.edges)} steps" if others else "The step"
    shape = [
        f"{name} {value:.3g} {unit}".rstrip()
        for name, value, unit in (
            ("gain", priors.gain, ""),
            ("overshoot", priors.overshoot, "%"),
            ("period", priors.period, "s"),
            ("settling time (1 %)", priors.settling_time, "s"),
            ("delay", priors.delay or None, "s"),
        )
        if value is not None
    ]
    return [
        *warnings,
        f"{which} is at {edge.time:.5g} s, from {edge.before:.4g} "
        + ("into a ramp" if priors.integrates else f"to {edge.after:.4g}")
        + (f", with {', '.join(shape)}." if shape else "."),
        Table(
            ["dominant mode", "estimate", f"{100 * priors.confidence:g} % bound", "margin Δ"], rows
        ),
        *priors.notes,
    ]

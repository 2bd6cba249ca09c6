"""The article's section on the procedure end to end. Its advice is worded from the numbers."""

import math
from typing import Any

from experiments.examples import START_STATES, title
from experiments.simulation.intervals import Interval
from experiments.simulation.specification import UNCONSTRAINED
from experiments.simulation.summary import failures
from experiments.studies.procedure import WD_MARGIN, name_of
from sysid.report.document import Block, Table

from .page import Part, Shown

Study = dict[str, Any]


def ratio(study: Study, example: str, estimator: str) -> Interval:
    """Of the frequency-response error, to that of PI-MOESP alone."""
    found = study["examples"][example]["estimators"][estimator]
    return interval(found["ratios"][UNCONSTRAINED]["response_error"])


def interval(stored: list[float | None]) -> Interval:
    return Interval(*(math.nan if value is None else value for value in stored))


def both(study: Study, estimator: str) -> str:
    return " and ".join(f"{ratio(study, name, estimator).value:.2f}" for name in study["examples"])


def best_margin(study: Study, snr: float) -> float:
    """The one with the least error at this SNR over the examples together, if possible no loss."""

    def error(margin: float) -> float:
        name = name_of("picked", snr, margin)
        return math.prod(ratio(study, example, name).value for example in study["examples"])

    return float(min(study["margins"], key=lambda m: (_harms(study, snr, m), error(m))))


def _harms(study: Study, snr: float, margin: float) -> bool:
    name = name_of("picked", snr, margin)
    return any(ratio(study, example, name).low > 1 for example in study["examples"])


def parts(study: Study) -> list[Part]:
    noisy, *_, clean = study["snrs"]
    first = next(iter(study["examples"]))
    picks, misses = (study["examples"][first][key] for key in ("picks", "misses"))
    bare, runs = name_of("picked", noisy, 0), study["settings"]["runs"] * len(START_STATES)
    at_best = {snr: name_of("picked", snr, best_margin(study, snr)) for snr in (noisy, clean)}
    return [
        "The paper reads one step test, and uses those priors in every run. A user has to read "
        f"their own. So we gave each of {runs} runs a fresh step, and read it by a fixed rule: on "
        "a moving average of five samples, take the first peak above the steady state, the next "
        "valley below it, and the last sample outside the 1 % band. At the paper's "
        f"{noisy:g} dB, the middle half of its readings of {title(first)}'s w_d runs from "
        f"{picks['wd'][0]:.2f} to {picks['wd'][1]:.2f} rad/s, where the paper's four run from 0.77 "
        "to 1.27. The rule is ours, and an eye may do better, so no verdict rests on it. Each pair "
        "of ratios below is for Examples 1 and 3, against the frequency-response error of "
        "PI-MOESP.",
        Shown("procedure", "The procedure"),
        f"The printed priors give {both(study, 'printed')}, and the true ones "
        f"{both(study, 'true')}. Priors picked at {noisy:g} dB give {both(study, bare)} without a "
        f"margin, since {title(first)}'s region then misses the true poles in {misses[bare]:.0%} "
        f"of the runs. The best margin for both, {best_margin(study, noisy):.0%} of each reading, "
        f"gives {both(study, at_best[noisy])}. At {clean:g} dB the best is "
        f"{best_margin(study, clean):.0%}, and gives {both(study, at_best[clean])}. "
        f"{' '.join(_when(study, name) for name in study['examples'])} {advice(study)}",
        f"The bounds of our step_priors give {both(study, name_of('fitted', noisy))} at {noisy:g} "
        f"dB, and {both(study, name_of('fitted', clean))} at {clean:g} dB. They are made to hold "
        "the plant, so a noisy step leaves them loose. Fitting the record and the whole step "
        f"together gives {both(study, name_of('joint', noisy))} at {noisy:g} dB, and "
        f"{both(study, name_of('joint', clean))} at {clean:g} dB." + _instead(study),
        *([_of_the_rig(study["measured"])] if study["measured"] else []),
    ]


def _when(study: Study, example: str) -> str:
    """At which SNRs any margin shows a gain, and at which every margin shows a loss."""
    found = {
        snr: [ratio(study, example, name_of("picked", snr, m)) for m in study["margins"]]
        for snr in study["snrs"]
    }
    helps = [snr for snr, ratios in found.items() if any(r.high < 1 for r in ratios)]
    harms = [snr for snr, ratios in found.items() if all(r.low > 1 for r in ratios)]
    gain = f"a gain at {_listed(helps)} dB" if helps else "no gain at any SNR"
    loss = f", and a loss with every margin at {_listed(harms)} dB" if harms else ""
    return f"For {title(example)}, the intervals show {gain}{loss}."


def harmless_from(study: Study) -> tuple[float, float] | None:
    """The lowest SNR at which the best margin shows no loss in any example, and that margin."""
    for snr in study["snrs"]:
        if not _harms(study, snr, margin := best_margin(study, snr)):
            return snr, margin
    return None


def advice(study: Study) -> str:
    if (found := harmless_from(study)) is None:
        return "So no margin that we tried makes picked priors safe."
    return (
        f"So pick only from a step of {found[0]:g} dB or better, with a margin of {found[1]:.0%}."
    )


def _instead(study: Study) -> str:
    pairs = [
        [ratio(study, example, name_of(kind, snr)).value for kind in ("joint", "fitted")]
        for example in study["examples"]
        for snr in study["snrs"]
    ]
    better = all(joint < fitted for joint, fitted in pairs)
    return " For accuracy, use that in place of any bounds: sysid identify --step does." * better


def _of_the_rig(measured: dict[str, Any]) -> str:
    whole, _, noisy = measured["cases"].values()
    picked, free = "picked, margin 0", UNCONSTRAINED
    moved = "moves no pole" if not whole[picked]["moved"] else "moves the poles"
    return (
        f"We also ran the procedure on a measured rig that rings. The rule reads ζ = "
        f"{measured['picked']['zeta']:.2f} and w_d = {measured['picked']['wd']:.2f} rad/s off its "
        f"step. On its clean record the region {moved}, and the held-out fit is "
        f"{whole[picked]['fit']:.1f} % with it and {whole[free]['fit']:.1f} % without. On short "
        f"pieces with noise added, it takes the median fit from {noisy[free]['fit']:.0f} to "
        f"{noisy[picked]['fit']:.0f} %, and the count of unstable models from "
        f"{noisy[free]['unstable']} to {noisy[picked]['unstable']} of {noisy[free]['models']}."
    )


def _listed(values: list[float]) -> str:
    *others, last = (f"{value:g}" for value in values)
    return f"{', '.join(others)} and {last}" if others else last


def table(study: Study) -> Table:
    names = ["printed", "true", WD_MARGIN]
    for snr in study["snrs"]:
        names += [name_of("picked", snr, margin) for margin in study["margins"]]
        names += [name_of("fitted", snr), name_of("joint", snr)]
    header, rows = ["priors", "runs"], [[name] for name in names]
    for row, name in zip(rows, names, strict=True):
        row.append(next(iter(study["examples"].values()))["estimators"][name]["runs"])
    for example, found in study["examples"].items():
        header += [title(example), "misses the plant"]
        for row, name in zip(rows, names, strict=True):
            missed = found["misses"].get(name)
            row += [str(ratio(study, example, name)), "–" if missed is None else f"{missed:.0%}"]
    return Table(header, rows)


def appendix(study: Study) -> list[Block]:
    blocks: list[Block] = [
        "Each ratio is of the frequency-response error to PI-MOESP's on the same record, with a 95 "
        "% interval. Beside it is the share of runs whose picked region leaves out a true pole. "
        "The margin on w_d alone is 0.3 rad/s in Example 1 and 3 rad/s in Example 3, at 5 dB. The "
        "SNR is a ratio of powers. “Fitted” takes the bounds of step_priors.",
        table(study),
        *failures({name: each["estimators"] for name, each in study["examples"].items()}),
    ]
    if not study["measured"]:
        return blocks
    rows = [
        (
            case,
            name,
            s["models"],
            f"{s['fit']:.1f}",
            f"{s['fit_10']:.1f}",
            s["moved"],
            s["unstable"],
        )
        for case, estimators in study["measured"]["cases"].items()
        for name, s in estimators.items()
    ]
    header = ["record", "priors", "models", "median fit", "10th percentile", "moved", "unstable"]
    return [
        *blocks,
        "The measured rig has a PRBS record and a clean step test. Models are made as in Example 1 "
        "from the first 70 % of the record, and their fit to the rest is in per cent. “Short” cuts "
        "that part into pieces of 133 samples, and “noisy” adds white noise as strong as the "
        "output.",
        Table(header, rows),
    ]

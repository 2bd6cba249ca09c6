"""Whether to spend the held-out samples on the model.

That is done only under feedback and for a plant that integrates. Such a record says little for its
length, and a simulation of its end is a weak check, since the output wanders. Any other model stays
the one that was validated.
"""

import warnings
from collections.abc import Callable

from ..errors import InputError
from ..model import accuracy, statics
from ..support.types import Array
from . import judgement
from .advice import percent
from .result import Candidate
from .split import HOLDOUT, Split
from .stages import Stages


def would_gain(done: Stages, final: Candidate, measured: list[Array]) -> bool:
    """Whether noise alone limits the model, and the held-out samples are of the same plant."""
    return (
        _explains(done)
        and accuracy.uncertainty(final.fit)
        > (accuracy.SURE if _may_spend(done) else accuracy.SCARCE)
        and not judgement.misfit(done, final, measured).rise
    )


def _may_spend(done: Stages) -> bool:
    return done.closed or statics.integrators(done.last) > 0


def attempted(run: Callable[[], Stages], validated: Stages) -> Stages | None:
    """The models of all the samples, if they are called for and explain those.

    Otherwise the validated models stand, and the notes of this run do not apply to them. But in a
    loop, a misfit that more samples reveal is a bias of both models, and must be warned of.
    """
    if not _may_spend(validated):
        return None
    with warnings.catch_warnings(record=True) as caught:
        try:
            whole = run()
        except InputError:  # The further samples rule out a typed gain or region.
            return None
    if not (_explains(whole) or (whole.found and whole.closed)):
        return None
    for each in caught:
        warnings.warn(each.message, stacklevel=2)
    return whole


def _explains(done: Stages) -> bool:
    return done.found is not None and done.found.whole


def note(validated: Candidate, parts: Split, spent: bool) -> str:
    cost = (
        f"Without {parts.description}, noise leaves the response uncertain by "
        f"{100 * accuracy.uncertainty(validated.fit):.1f} %"
    )
    if not spent:
        return f"{cost}. For a somewhat better model, use those samples too, with --holdout 0."
    return (
        f"{cost}, so all samples were used. The model without them had a fit of "
        f"{percent(validated.score)} there, and --holdout {HOLDOUT:g} gives that one."
    )

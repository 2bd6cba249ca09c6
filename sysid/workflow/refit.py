"""Whether to spend the held-out samples on the model, once they have validated it."""

import warnings
from collections.abc import Callable
from dataclasses import replace

from ..errors import InputError
from ..files import Record
from ..fit import accuracy
from ..support.types import Array
from . import judgement
from .checking import named
from .result import Candidate
from .split import HOLDOUT
from .stages import Stages


def is_worth_it(done: Stages, final: Candidate, measured: list[Array]) -> bool:
    """Whether noise alone limits the model, and the held-out samples are of the same plant."""
    return (
        _explains(done)
        and accuracy.uncertainty(final.fit) > accuracy.SCARCE
        and not judgement.misfit(done, final, measured).rise
    )


def attempted(run: Callable[[], Stages], validated: Stages) -> Stages | None:
    """The models of all the samples, if they explain those and have no stage that is unchecked.

    Otherwise the validated models stand, and the notes of this run do not apply to them.
    """
    with warnings.catch_warnings(record=True) as caught:
        try:
            whole = run()
        except InputError:  # The further samples rule out a typed gain or region.
            return None
    if not (_explains(whole) and whole.fits.keys() <= validated.fits.keys()):
        return None
    for each in caught:
        warnings.warn(each.message, stacklevel=2)
    return whole


def _explains(done: Stages) -> bool:
    return done.found is not None and done.found.whole


def with_fits(candidates: list[Candidate], whole: Stages, like: Record) -> list[Candidate]:
    """The validated candidates, each with the model of all the samples."""
    kept = [each for each in candidates if each.name in whole.fits]
    return [replace(each, fit=named(whole.fits[each.name], like)) for each in kept]


def note(validated: Stages) -> str:
    return (
        f"After its validation, the model was made again from all samples, because the first "
        f"{100 * (1 - HOLDOUT):g} % left its response uncertain by "
        f"{100 * accuracy.uncertainty(validated.last):.1f} %. The fit above is that of the earlier "
        f"model. --holdout {HOLDOUT:g} keeps that one."
    )

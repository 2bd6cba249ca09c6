"""Whether to spend the held-out samples on the model, once they have validated it."""

from dataclasses import replace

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


def can_replace(whole: Stages, validated: Stages) -> bool:
    """Whether the models of all the samples explain them, and have no stage that is unchecked."""
    return _explains(whole) and whole.fits.keys() <= validated.fits.keys()


def _explains(done: Stages) -> bool:
    return done.found is not None and done.found.whole


def with_fits(candidates: list[Candidate], whole: Stages, like: Record) -> list[Candidate]:
    """The validated candidates, each with the model of all the samples."""
    kept = [each for each in candidates if each.name in whole.fits]
    return [replace(each, fit=named(whole.fits[each.name], like)) for each in kept]


def note(validated: Stages) -> str:
    return (
        f"The first {100 * (1 - HOLDOUT):g} % of the samples left the response uncertain by "
        f"{100 * accuracy.uncertainty(validated.last):.2g} %, so the model was made again from all "
        f"of them. The validation is from before that. --holdout {HOLDOUT:g} keeps the rest out."
    )

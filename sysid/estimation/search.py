"""The search for a plant's structure, set up from the caller's options."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..errors import InputError
from ..model import Fit
from ..pem import limits, outputs, results, starts
from ..pem.constants import FIRST_SAMPLES, MAX_CHANNELS, MAX_ORDER
from ..pem.selection import Tick
from ..pem.structure import Plan
from ..prepare import feedback
from ..prepare.series import Data
from ..prepare.thinning import thinned
from .options import Options
from .subspace import Subspace


@dataclass(frozen=True, eq=False)
class Search:
    """`made` has the subspace model of each share of the records, once it was asked for."""

    data: Data
    plan: Plan
    subspace: Subspace
    units: results.Units
    focus: str
    robust: bool
    tick: Tick
    made: dict[float, outputs.Spectrum | None] = field(default_factory=dict)

    def run(self, given: Sequence[Fit]) -> outputs.Choices:
        """The `given` models are further first guesses."""
        spectra = [self.units.spectrum(fit) for fit in given]
        return outputs.choices(
            self.data, self.plan, spectra, self._rival, self.focus, self.robust, self.tick
        )

    def _rival(self, share: float) -> outputs.Spectrum | None:
        if share not in self.made:
            self.made[share] = None
            with contextlib.suppress(InputError):
                fit = self.subspace.suggested.of_share(share)
                limits.check(self.subspace.records, fit.order)
                self.made[share] = self.units.spectrum(fit)
        return self.made[share]


def _order_past_the_search(subspace: Subspace, data: Data) -> int | None:
    """The subspace model's order, if the plant has too many channels or modes for a search.

    Suggesting it takes long, so that is done only if one output's first guess is of a high order.
    """
    channels = len(data[0].u) * len(data[0].y)
    if channels > MAX_CHANNELS:
        return subspace.fit.order
    if channels > 1:
        guesses = starts.starts(thinned(outputs.restricted(data, [0]), FIRST_SAMPLES, True), Plan())
        if (
            guesses
            and guesses[0].order > MAX_ORDER / 2
            and subspace.suggested.fit.order > 2 * MAX_ORDER
        ):
            return subspace.suggested.fit.order
    return None


def prepare(subspace: Subspace, options: Options, tick: Tick) -> tuple[Search, list[Fit]]:
    """The search, and the subspace model as a first guess if the search could not reach its order.

    Raises:
        InputError: if the records cannot be refined.
    """
    records, (m, p) = subspace.records, (signal.shape[1] for signal in subspace.records[0])
    limits.check(records, options.order or subspace.lowest)
    units = results.Units.of(records, options.detrend)
    data = [units.laid_out(u, y, options.detrend) for u, y in records]
    order = options.order or _order_past_the_search(subspace, data)
    limits.check(records, order or subspace.lowest)
    loop = feedback.Loop()
    if options.feedback is None and m * p <= MAX_CHANNELS:
        loop = feedback.detect(data)
    plan = Plan(
        lowest=order or max(options.integrators or 0, 1),
        highest=order or MAX_ORDER,
        delays=options.delays,
        integrators=0 if options.gain else options.integrators,
        drift=options.drift,
        feedthrough=False if options.feedback else options.feedthrough,
        at_once=loop.at_once,
        zeros=options.zeros if p == 1 else None,
        free_zeros=options.zeros is not None and options.zeros >= (order or MAX_ORDER),
        one_branch=bool(order or (options.integrators and m * p > 1)),
        decimation=options.decimation,
        feedback=loop.closed or options.feedback,
    )
    search = Search(data, plan, subspace, units, options.focus, options.outliers, tick)
    return search, [subspace.suggested.fit] if order else []

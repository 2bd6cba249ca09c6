"""Read the files that a command names, and gather what the reader has to say about them."""

import warnings
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import InputError, SysidWarning
from ..files import Record, read_record
from ..steps import StepPriors, step_priors
from . import READER_OPTIONS


def read(path: str, u: Any, y: Any, options: Namespace, notes: list[str], **changes: Any) -> Record:
    settings = {name: getattr(options, name) for name in ("dt", *READER_OPTIONS)} | changes
    record = read_record(path, u, y, **settings)
    notes += [f"{path}: {note}" for note in record.notes]
    return record


def common_dt(paths: Sequence[str], records: Sequence[Record]) -> float | None:
    """The sampling period that all the records share, if any of them tells it."""
    known = [(path, r.dt) for path, r in zip(paths, records, strict=True) if r.dt is not None]
    for path, dt in known[1:]:
        if abs(dt / known[0][1] - 1) > 0.01:
            raise InputError(
                f"{path} is sampled every {dt:.6g} s, but {known[0][0]} every {known[0][1]:.6g} s. "
                "Resample one of them, or leave it out."
            )
    return known[0][1] if known else None


def required_dt(path: str, record: Record) -> float:
    try:
        return record.require_dt()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_step(path: str, options: Namespace, dt: float, notes: list[str]) -> Record:
    """A step test for `identify`. It has the record's columns unless told otherwise."""
    y = options.step_y or options.y[0]
    u = [] if options.step_u == "none" else [options.step_u] if options.step_u else options.u
    own = {"rows": options.step_rows, "dt": options.step_dt}
    try:
        bare = read(path, [], y, options, [], **own)
    except InputError as error:
        raise InputError(
            f"{error} For a step test, the flags are --step-y, --step-dt and --step-rows."
        ) from None
    if bare.dt is None:
        own["dt"] = dt
        notes.append(f"{path}: it has no time, so the record's {dt:.6g} s is assumed (--step-dt).")
    try:
        return read(path, u, y, options, notes, **own)
    except InputError as error:
        if options.step_u:
            raise
        notes.append(f"{error} The step is found from the output alone (--step-u).")
        return read(path, [], y, options, notes, **own)


def priors_from(paths: Sequence[str], tests: Sequence[Record], confidence: float) -> StepPriors:
    """Of several inputs, the one that moves is the step's."""
    inputs = []
    for path, test in zip(paths, tests, strict=True):
        moving = (
            np.flatnonzero(np.ptp(test.u, axis=0))
            if test.u.shape[1] > 1
            else range(test.u.shape[1])
        )
        if len(moving) > 1:
            raise InputError(f"{path}: several inputs move. Name the one that steps with --step-u.")
        inputs += [test.u[:, column] for column in moving]
    with warnings.catch_warnings(action="ignore", category=SysidWarning):  # The result keeps them.
        try:
            t, y = [test.t for test in tests], [test.y for test in tests]
            return step_priors(t, y, inputs if len(inputs) == len(tests) else None, confidence)
        except InputError as error:
            raise InputError(f"{', '.join(paths)}: {error}") from None


def labels(names: Sequence[str], units: Sequence[str]) -> list[str]:
    return [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=True)]

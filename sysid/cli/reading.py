"""Read the files that a command names, and gather what the reader has to say about them."""

import re
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..errors import InputError
from ..files import Record, read_record, read_records
from ..files.matching import columns_of, read_matching
from ..files.tables.table import ColumnKey, NoSuchColumn, matches, split_file
from .file_arguments import READER_OPTIONS

Found = list[tuple[str, Record]]
"""Records, each with its file."""


def records(options: Namespace, notes: list[str]) -> list[Record]:
    """The records in the FILEs, which for `identify` share their sampling period.

    The first is kept as `options.first_record`: the command's other files are read to match it.
    """
    read = partial(_read, options.files, options, _listed(options.u), _listed(options.y))
    # Step tests may each have their own period.
    found = _alike(read, [], notes) if options.command == "identify" else read(notes)
    options.first_record = found[0][1]
    return [record for _, record in found]


def validation_records(options: Namespace, notes: list[str]) -> list[Record]:
    """The records of --validate, if any. Call `records` first."""
    paths = _listed(options.validate)
    if not paths:
        return []

    def moved(key: ColumnKey) -> ColumnKey:
        file, column = split_file(key, options.files)
        in_step = file and len(paths) == len(options.files)
        return f"{paths[options.files.index(file)]}:{column}" if in_step else column

    u, y = (list(map(moved, _listed(keys))) for keys in (options.u, options.y))
    read = partial(_read, paths, options, u, y, rows=None, record=None)
    found = _alike(read, [(options.files[0], options.first_record)], notes)
    return [record for _, record in found]


def step_records(options: Namespace, dt: float, notes: list[str]) -> list[Record]:
    """The tests of --step, with those of the record's channels that they have, under its names.

    `dt` is the record's period, which a test without a time borrows. Call `records` first.
    """
    like = options.first_record
    u = _channels(options, like.u_names, options.u, options.step_u)
    y = _channels(options, like.y_names, options.y, options.step_y, like.y_names[0])
    settings = _settings(options, rows=options.step_rows, dt=options.step_dt, record=None)
    settings["resample"] = False
    tests = []
    for path in options.step:
        try:
            found = read_matching(path, {} if options.step_u == "none" else u, y, **settings)
        except InputError as error:
            raise InputError(
                f"{error} For a step test, the flags are --step-y, --step-u, --step-dt and "
                "--step-rows."
            ) from None
        if not found[0].u_names and options.step_u != "none":
            if options.step_u:
                raise InputError(
                    f"{path}: --step-u names no input there. {columns_of(path, **settings)}"
                )
            notes.append(
                f"{path}: it has none of the record's inputs, so the step is found from the "
                "output alone (--step-u)."
            )
        if any(test.dt is None for test in found):
            notes.append(
                f"{path}: it has no time, so the record's {dt:.6g} s is assumed (--step-dt)."
            )
        found = [test if test.dt else replace(test, dt=dt, t=test.t * dt) for test in found]
        tests += _told(path, found, notes)
    return tests


def _channels(
    options: Namespace, names: Sequence[str], keys: Any, given: str | None, default: str = ""
) -> dict[str, ColumnKey]:
    """The column of a step test for each of the record's channels, or the one column `given`."""
    keys = [split_file(key, options.files)[1] for key in _listed(keys)]
    columns = dict(zip(names, keys if len(keys) == len(names) else names, strict=True))
    if not given:
        return columns
    meant = matches(names, given) or [k for k, key in enumerate(keys) if key == given]
    return {names[meant[0]] if meant else default or (given if names[1:] else names[0]): given}


def _listed(value: Any) -> list[Any]:
    return [] if value is None else value if isinstance(value, list) else [value]


def _settings(options: Namespace, **changes: Any) -> dict[str, Any]:
    return {name: getattr(options, name) for name in READER_OPTIONS} | changes


def _read(
    paths: list[str], options: Namespace, u: Any, y: Any, notes: list[str], **changes: Any
) -> Found:
    """Each file has its own records, unless only all of them together have the columns."""
    settings = _settings(options, **changes)
    joined = any(split_file(key, paths)[0] for key in u + y)
    found: Found = []
    for path in [] if joined else paths:
        try:
            own = read_records(path, u, y, **settings)
        except NoSuchColumn as error:
            if found or not paths[1:]:
                raise
            try:
                return _joined(paths, u, y, settings, notes)
            except NoSuchColumn:
                raise error from None
        found += [(path, record) for record in _told(path, own, notes)]
    found = found or _joined(paths, u, y, settings, notes)
    for path, record in found:
        needed = {"-u": record.u_names or options.command == "priors", "-y": record.y_names}
        if lacking := [flag for flag, names in needed.items() if not names]:
            raise InputError(
                f"{path}: Name the columns with {' and '.join(lacking)}. "
                + columns_of(path, **settings)
            )
    return found


def _joined(paths: list[str], u: Any, y: Any, settings: dict[str, Any], notes: list[str]) -> Found:
    record = read_record(paths, u, y, **settings)
    notes += record.notes
    return [(paths[0], record)]


def _told(path: str, found: list[Record], notes: list[str]) -> list[Record]:
    """Name the file in its records' notes and warnings. A note on all of them is given once."""
    if found[1:]:
        notes.append(f"{path}: Read its {len(found)} records; --record chooses one.")
    bare = {note: re.sub(r"^Record .*?: ", "", note) for each in found for note in each.notes}
    counts = Counter(bare.values())
    lines = (text if counts[text] == len(found) else note for note, text in bare.items())
    notes += [f"{path}: {line}" for line in dict.fromkeys(lines)]
    return [replace(r, warnings=tuple(f"{path}: {line}" for line in r.warnings)) for r in found]


def brief(notes: Sequence[str], paths: Sequence[str]) -> list[str]:
    """The notes with flags in place of keywords, and once for all files that have the same."""
    files: dict[str, list[str]] = {}
    for note in notes:
        path = next((path for path in paths if note.startswith(f"{path}: ")), None)
        text = note.removeprefix(f"{path}: ")
        text = re.sub(r"\b(\w+)(?:_(\w+))? \((--\1(?:-\2)?)\)", r"\3", text)
        files.setdefault(text, []).extend([path] if path else [])
    return [
        f"{', '.join(dict.fromkeys(names))}: {text}" if names else text
        for text, names in files.items()
    ]


def _alike(read: Callable[..., Found], earlier: Found, notes: list[str]) -> Found:
    """Read records that go with the `earlier` ones. Those with uneven stamps share one grid."""
    told: list[str] = []
    found = read(told)
    periods = [record.dt for _, record in earlier + found if record.dt]
    if periods and max(periods) > 1.01 * min(periods):
        for dt in periods[:1] if earlier else sorted(set(periods), reverse=True):
            with suppress(InputError):
                retold: list[str] = []
                again = read(retold, dt=dt)
                if all(_lasts_as_long(a, b) for (_, a), (_, b) in zip(found, again, strict=True)):
                    found, told = again, retold
                    break
    _check_alike(earlier + found)
    notes += told
    return found


def _lasts_as_long(record: Record, again: Record) -> bool:
    """Whether it was put on another grid, and its time was not just read in another unit."""
    if not (record.dt and again.dt):
        return True
    return bool(abs(np.ptp(record.t) - np.ptp(again.t)) <= 2 * max(record.dt, again.dt))


def _check_alike(found: Found) -> None:
    """`estimate` refuses such records too, but cannot name their files."""
    known = [(path, record.dt) for path, record in found if record.dt is not None]
    for path, dt in known[1:]:
        if abs(dt / known[0][1] - 1) > 0.01:
            raise InputError(
                f"{path} is sampled every {dt:.6g} s, but {known[0][0]} every {known[0][1]:.6g} s. "
                "Put them on one grid with --resample and --dt, or leave one out."
            )
    sizes = [f"{r.u.shape[1]} input(s) and {r.y.shape[1]} output(s)" for _, r in found]
    for (path, _), size in zip(found, sizes, strict=True):
        if size != sizes[0]:
            raise InputError(
                f"{path} has {size}, but {found[0][0]} has {sizes[0]}. Name single columns, or "
                "leave one of them out."
            )


def required_dt(path: str, record: Record) -> float:
    try:
        return record.require_dt()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None

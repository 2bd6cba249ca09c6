"""Say which file or record an error is about."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import InputError


@contextmanager
def blaming(source: object) -> Iterator[None]:
    """Put the name of a file before the message of an `InputError`."""
    try:
        yield
    except InputError as error:
        if not isinstance(source, str | os.PathLike) or not source:
            raise
        raise type(error)(f"{os.fspath(source)}: {error}") from error.__cause__


@contextmanager
def noting(file: str, notes: list[str]) -> Iterator[list[str]]:
    """A list for notes, which go to `notes` behind the name of their file, if there is one."""
    told: list[str] = []
    yield told
    notes += [f"{file}: {note}" if file else note for note in told]

"""Checks of arguments, shared by the public functions."""

import difflib
import inspect
import math
import numbers
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .frames import values_of
from .types import Array, Progress


def integer(name: str, value: object, minimum: int = 1) -> int:
    """Return `value` as an int of at least `minimum`. numpy integers count; booleans do not."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < minimum:
        raise InputError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")
    return int(value)


def real(name: str, value: object, minimum: float = -math.inf) -> float:
    """Return `value` as a finite float of at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite real number, not {value!r}.")
    if float(value) < minimum:
        raise InputError(f"{name} must be at least {minimum:g}, not {float(value):g}.")
    return float(value)


def positive(name: str, value: object) -> float:
    """Return `value` as a finite float above zero."""
    number = real(name, value)
    if number <= 0:
        raise InputError(f"{name} must be greater than 0, not {number:g}.")
    return number


def flag(name: str, value: object) -> bool:
    """Return `value` as a bool, if it has one truth value."""
    try:
        return bool(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be True or False, not a {type(value).__name__}.") from None


def setting(name: str, value: object) -> bool | None:
    """As `flag`, but None stays None."""
    return None if value is None else flag(name, value)


def progress(value: Any) -> Progress | None:
    """Return `value` if it is None or can be called with a stage and a fraction."""
    try:
        with suppress(ValueError):  # A function written in C may not tell its arguments.
            if value is not None:
                inspect.signature(value).bind("stage", 0.0)
    except TypeError:
        raise InputError("progress must be None or a function of (stage, fraction).") from None
    return cast(Progress | None, value)


def path(name: str, value: Any) -> Path:
    """Return `value` as the path of a file."""
    if not isinstance(value, str | os.PathLike) or "\0" in str(value):
        raise InputError(f"{name} must be the name of a file, not {value!r:.60}.")
    return Path(value)


def choice(name: str, value: object, options: Iterable[str]) -> str:
    """Return `value` if it is one of `options`; otherwise name the nearest."""
    options = list(options)
    if isinstance(value, str) and value in options:
        return value
    nearest = difflib.get_close_matches(str(value).lower(), options, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    raise InputError(f"Unknown {name} {value!r}.{hint} Choose from: {', '.join(options)}.")


def real_array(name: str, value: Any) -> Array:
    """Return `value` as an array of finite floats, without a copy where it already is one."""
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked values. Fill them in or cut them out.")
    try:
        array = np.asarray(values_of(value))
        if array.dtype.kind in "cmM":
            raise TypeError(f"it holds {array.dtype}")
        array = array.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of real numbers ({error}).") from None
    if not np.isfinite(array).all():
        where = ", ".join(map(str, np.argwhere(~np.isfinite(np.atleast_1d(array)))[0]))
        raise InputError(
            f"{name} holds NaN or infinity, first at {name}[{where}]. "
            "Fill in or cut out the missing values."
        )
    return array


def numeric(name: str, value: Any, kind: type = float) -> Array:
    """Return `value` as an array of `kind`, float or complex. NaN and infinity pass."""
    try:
        return np.asarray(value, kind)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or an array of numbers.") from None


def numbers_in(name: str, value: Any) -> tuple[float, ...]:
    """Return one finite number or several as a tuple. None is none."""
    return () if value is None else tuple(real_array(name, value).ravel().tolist())


def square(name: str, value: ArrayLike) -> Array:
    """Return `value` as a finite real n × n matrix."""
    matrix = np.atleast_2d(real_array(name, value))
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.size == 0:
        raise InputError(f"{name} must be a square matrix, but its shape is {matrix.shape}.")
    return matrix


def signal(name: str, value: Any) -> Array:
    """Return `value` as a finite (samples, channels) array."""
    array = real_array(name, value)
    if array.ndim not in (1, 2) or array.size == 0:
        raise InputError(
            f"{name} must have the shape (samples,) or (samples, channels), not {array.shape}."
        )
    return array.reshape(len(array), -1)

"""A reader's own estimator: a function in a Python file that a sweep names as "file.py:function".

The file travels as text, so workers need no shared disk, and the text is part of a piece's hash.
"""

import functools
import hashlib
import inspect
import sys
import traceback
import types
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from sysid.errors import InputError

from .records import Matrices

ARGUMENTS = ("u", "y", "dt", "order", "region", "step", "rng")


class Failure(Exception):
    """The reader's function gave no model. The message is a run's recorded cause."""


@functools.lru_cache(maxsize=32)
def load(call: str, source: str) -> tuple[Callable[..., Any], tuple[str, ...]]:
    """Run the file, once in a process. Gives the function, and the `ARGUMENTS` that it names."""
    file, _, name = call.rpartition(":")
    module = types.ModuleType(f"estimator_{hashlib.sha256(source.encode()).hexdigest()[:16]}")
    module.__file__ = file
    sys.modules[module.__name__] = module  # Dataclasses look their module up.
    try:
        exec(compile(source, file, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{file} cannot be loaded: {_told(error, file)}. Mend it.") from None
    if not callable(function := getattr(module, name, None)):
        raise InputError(f"{file} has no function {name}. Check the name after the colon.")
    named = []
    for key, parameter in inspect.signature(function).parameters.items():
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        if key in ARGUMENTS and parameter.kind != parameter.POSITIONAL_ONLY:
            named.append(key)
        elif parameter.default is parameter.empty:
            raise InputError(
                f"{call} needs the argument {key}, which a sweep cannot give it. It passes these "
                f"by name: {', '.join(ARGUMENTS)}. Rename it, or give it a default."
            )
    return function, tuple(named)


def model(call: str, source: str, offered: Mapping[str, Callable[[], Any]], dt: float) -> Matrices:
    """The function's model. Only those of the `offered` arguments that it names are made."""
    function, named = load(call, source)
    arguments = {key: offered[key]() for key in named}
    try:
        returned = function(**arguments)
    except (Exception, SystemExit) as error:
        raise Failure(_told(error, call.rpartition(":")[0])) from None
    try:
        return _matrices(returned, dt)
    except ValueError as error:
        raise Failure(f"InputError: {call} returned {error}") from None


def _matrices(returned: object, dt: float) -> Matrices:
    import control

    if not isinstance(returned, control.StateSpace | control.TransferFunction):
        kind = "None" if returned is None else f"a value of the type {type(returned).__name__}"
        raise ValueError(f"{kind}. Return a python-control StateSpace or TransferFunction.")
    if not returned.issiso():
        raise ValueError("a model of several inputs or outputs. Return one with one of each.")
    if not returned.dt:
        raise ValueError("a continuous-time model. Build it with dt, or return model.sample(dt).")
    if returned.dt is not True and not np.isclose(returned.dt, dt, rtol=1e-6, atol=0):
        raise ValueError(f"a model sampled every {returned.dt:g} s. Use dt, which is {dt:g}.")
    if isinstance(returned, control.TransferFunction):
        num, den = returned.num[0][0], returned.den[0][0]
        if not np.isfinite(np.r_[num, den]).all():
            raise ValueError("a model with NaN or infinity in it.")
        if len(num) > len(den):
            raise ValueError("a model that is not causal. Pad the denominator with zeros.")
    system = control.ss(returned)
    A, B, C, D = (np.array(getattr(system, key), float) for key in "ABCD")
    if not all(np.isfinite(matrix).all() for matrix in (A, B, C, D)):
        raise ValueError("a model with NaN or infinity in it.")
    if not A.size:
        raise ValueError("a model without poles. Return one of order 1 or more.")
    return A, B, C, D


def _told(error: BaseException, file: str) -> str:
    """One line, which begins with the type of the error and names the place in the file."""
    lines = [at.lineno for at in traceback.extract_tb(error.__traceback__) if at.filename == file]
    words = " ".join(str(error).encode(errors="replace").decode().split())[:300]
    return f"{type(error).__name__}: {words}" + (f" ({file}, line {lines[-1]})" if lines else "")

"""Variables to and from a MAT file of version 5, which MATLAB, Octave and scipy all load.

scipy's writer stores text as UTF-8 but counts its characters, so Octave 7 cuts "°C" to "°". Here
text is UTF-16, as in MATLAB's own memory. The same variables always give the same bytes.
"""

import re
import struct
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError

# The numbers of the types of data, the classes of arrays and their flags.
_INT8, _UINT8, _INT32, _UINT32, _DOUBLE, _MATRIX, _UTF16 = 1, 2, 5, 6, 9, 14, 17
_CELLS, _STRUCT, _CHARS, _DOUBLES, _BYTES = 1, 2, 4, 6, 9
_LOGICAL, _COMPLEX = 0x200, 0x800
_NAME_BYTES = 64


def encoded(variables: Mapping[str, Any]) -> bytes:
    """The bytes of the file.

    Numbers become doubles, booleans logicals and None an empty matrix. A one-dimensional array is
    a column, a tuple a column of cells, and a dict a struct.
    """
    header = b"MATLAB 5.0 MAT-file, written by lmi-sysid".ljust(116) + bytes(8) + b"\0\1IM"
    return header + b"".join(_matrix(value, _name(name)) for name, value in variables.items())


def decoded(path: Path) -> dict[str, Any] | None:
    """The variables of a MAT file, with texts, lists and dicts as such. None for any other file."""
    try:
        with path.open("rb") as file:
            if file.read(6) != b"MATLAB":
                return None
    except OSError:
        return None
    from scipy.io import loadmat

    try:
        return {name: _plain(value) for name, value in loadmat(path, appendmat=False).items()}
    except Exception as error:  # scipy raises all kinds for a broken file.
        raise InputError(
            f"{path} cannot be read ({str(error)[:80]}). From MATLAB, save it with -v7."
        ) from None


def _plain(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return value
    if value.dtype.names and value.size == 1:
        return {name: _plain(value[name].item()) for name in value.dtype.names}
    if value.dtype.kind == "U":
        return "".join(value.ravel())
    return [*map(_plain, value.ravel())] if value.dtype == object else value


def _name(name: str) -> bytes:
    if not re.fullmatch(r"[A-Za-z]\w{0,62}", name, re.ASCII):
        raise ValueError(f"{name!r} is not a name in MATLAB.")
    return name.encode()


def _element(kind: int, data: bytes) -> bytes:
    if 0 < len(data) <= 4:  # The short form, which Octave requires of a struct's name length.
        return struct.pack("<HH4s", kind, len(data), data)
    return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)


def _matrix(value: Any, name: bytes = b"") -> bytes:
    flags, shape, parts = _content(value)
    head = [
        _element(_UINT32, struct.pack("<II", flags, 0)),
        _element(_INT32, struct.pack(f"<{len(shape)}i", *shape)),
        _element(_INT8, name),
    ]
    return _element(_MATRIX, b"".join(head + parts))


def _content(value: Any) -> tuple[int, tuple[int, ...], list[bytes]]:
    if isinstance(value, str):
        # The three readers count a character beyond 16 bits differently, so it is replaced.
        text = re.sub("[\ud800-\udfff\U00010000-\U0010ffff]", "\ufffd", value)
        return _CHARS, (int(bool(text)), len(text)), [_element(_UTF16, text.encode("utf-16-le"))]
    if isinstance(value, tuple):
        return _CELLS, (len(value), int(bool(value))), [_matrix(item) for item in value]
    if isinstance(value, Mapping):
        names = b"".join(_name(key).ljust(_NAME_BYTES, b"\0") for key in value)
        head = [_element(_INT32, struct.pack("<i", _NAME_BYTES)), _element(_INT8, names)]
        return _STRUCT, (1, 1), head + [_matrix(item) for item in value.values()]
    array = np.asarray([] if value is None else value)
    shape = array.shape if array.ndim > 1 else (array.size, int(bool(array.size)))
    if array.dtype == bool:
        return _BYTES | _LOGICAL, shape, [_element(_UINT8, array.tobytes("F"))]
    is_complex = np.iscomplexobj(array)
    halves = (array.real, array.imag) if is_complex else (array,)
    parts = [_element(_DOUBLE, half.astype("<f8").tobytes("F")) for half in halves]
    return _DOUBLES | _COMPLEX * is_complex, shape, parts

"""Tell a source's format by its content, whatever its name, and read it into a table."""

import os
import re
import stat
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from . import limits
from .arrays import from_frame, from_variables, read_numpy
from .decode import marked_encoding
from .mat import read_mat
from .table import ColumnKey, Table
from .text import read_text

_FORMATS = "CSV or other text, Excel, MAT, .npy or .npz"
_PACKED = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd", b"Rar!")


def load(
    source: object,
    wanted: Sequence[ColumnKey],
    sheet: str | int | None,
    decimal: str | None,
    encoding: str | None,
) -> Table:
    """Read `source`. The `wanted` columns choose among its sheets or variables."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return from_frame(pd.DataFrame(source))
    if not isinstance(source, str | os.PathLike):
        return from_variables({"": _array(source)}, wanted)
    path = Path(source)
    try:
        kind = _kind(path)
        if kind == "text":
            return read_text(path.read_bytes(), decimal, encoding)
        if kind == "Excel":
            from .excel import read_workbook

            return read_workbook(path, sheet, wanted)
        variables = read_mat(path) if kind == "MAT" else read_numpy(path)
    except (InputError, ImportError):
        raise
    except FileNotFoundError:
        raise InputError("There is no such file. Check its name and folder.") from None
    except PermissionError:
        raise InputError("It may not be read. Close it elsewhere, or check its rights.") from None
    except Exception as error:  # Each library has its own ways to fail on a damaged file.
        raise InputError(
            f"It cannot be read ({str(error).strip()[:200] or type(error).__name__}). "
            "If it is damaged, cut off or protected by a password, save it again."
        ) from error
    return from_variables(variables, wanted, simulink=kind == "MAT")


def _array(source: object) -> np.ndarray:
    if isinstance(source, np.ma.MaskedArray):
        return np.ma.filled(source.astype(float), np.nan)
    try:
        array = np.asarray(source)
    except ValueError:
        raise InputError("The rows differ in length. Give a (samples, columns) array.") from None
    if array.ndim == 0:
        raise InputError(
            f"The source must be a path, a DataFrame or an array, not {type(source).__name__}."
        )
    return array


def _kind(path: Path) -> str:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise InputError("It is a folder, a pipe or a device. Give the name of a file.")
    limits.check("bytes", status.st_size)
    with path.open("rb") as file:
        head = file.read(4096)
    if head.startswith(b"PK\x03\x04"):
        return _zip_kind(path)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        return "Excel"
    if head.startswith(b"\x93NUMPY"):
        return "NumPy"
    if re.match(rb"MATLAB \d\.\d MAT-file", head):
        return "MAT"
    if head.startswith(_PACKED):
        raise InputError("It is compressed. Unpack it first.")
    if re.match(rb"\s*(?:\{\s*\"|<\?xml|<!DOCTYPE|<html)", head):
        raise InputError(f"It is JSON, XML or HTML. Save the data as {_FORMATS}.")
    controls = len(re.findall(rb"[\x00-\x08\x0e-\x19]", head.rstrip(b"\0")))
    if marked_encoding(head) or (controls <= len(head) / 20 and 0 not in head[:4]):
        return "text"
    if path.suffix.lower() == ".mat":  # Version 4 has no signature.
        return "MAT"
    raise InputError(f"It is not in a known format. Save the data as {_FORMATS}.")


def _zip_kind(path: Path) -> str:
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    limits.check("bytes", sum(member.file_size for member in members))
    if all(member.filename.endswith(".npy") for member in members):
        return "NumPy"
    if any(m.filename.startswith("xl/") or m.filename == "content.xml" for m in members):
        return "Excel"
    raise InputError("It is a zip archive. Unpack it first.")

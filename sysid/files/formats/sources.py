"""Tell a source's format by its content, whatever its name, and read it into a table."""

import os
import re
import stat
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import InputError
from .. import limits
from ..blame import blaming
from ..request import Request
from ..tables.table import Table, keys_in
from ..tables.tags import answering
from .arrays import from_frame, named, read_numpy
from .decode import marked_encoding
from .extras import read_parquet, read_tdms
from .mat import read_mat
from .text import read_text
from .variables import from_variables

_FORMATS = "CSV or other text, Excel, MAT, TDMS, Parquet, .npy or .npz"
_PACKED = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd", b"Rar!")
_SIGNATURES = {
    rb"\xd0\xcf\x11\xe0": "Excel",
    rb"\x93NUMPY": "NumPy",
    rb"MATLAB \d\.\d MAT-file": "MAT",
    rb"TDSm[\x00-\xff]\x00": "TDMS",
    rb"PAR1\x15": "Parquet",
}
_OCTAVE = "In Octave, load it and save with -v7, as in: save -v7 data.mat"


def load(source: object, request: Request) -> list[list[Table]]:
    """Return the tables of each record. The columns asked for choose among sheets or variables."""
    if isinstance(source, list | tuple) and source and all(map(_is_path, source)):
        return [_joined(list(map(os.fspath, source)), request)]
    if isinstance(source, pd.DataFrame | pd.Series):
        found = [[from_frame(pd.DataFrame(source))]]
    elif isinstance(source, str | os.PathLike):
        found = _file(Path(source), request)
    else:
        found = from_variables(named({"": _array(source)}), request)
    if request.record is not None and not found[0][0].record and str(request.record) != "1":
        raise InputError("It holds only one record. Leave out record (--record).")
    return [[answering(table, request.wanted) for table in tables] for tables in found]


def _is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def _joined(files: list[str], request: Request) -> list[Table]:
    """The tables of files that each hold a part of one record."""
    tables = []
    for file in dict.fromkeys(files):
        u, y, time = (keys_in(file, files, keys) for keys in (request.u, request.y, request.time))
        with blaming(file):
            first, *others = load(file, replace(request, u=u, y=y, time=time))
            if others:
                raise InputError("It holds several records. Choose one with record (--record).")
        tables += [replace(table, file=file) for table in first]
    return tables


def _file(path: Path, request: Request) -> list[list[Table]]:
    remarks: list[str] = []
    try:
        match kind := _kind(path):
            case "text":
                return [[read_text(path.read_bytes(), request.decimal, request.encoding)]]
            case "Excel":
                from .excel import read_workbook

                return [[read_workbook(path, request.sheet, request.wanted)]]
            case "Parquet":
                return [[read_parquet(path)]]
            case "NumPy":
                variables = named(read_numpy(path))
            case _:
                variables = (read_mat if kind == "MAT" else read_tdms)(path, remarks)
    except (InputError, ImportError, MemoryError):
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
    return from_variables(variables, request, kind == "MAT", remarks)


def _array(source: object) -> np.ndarray:
    if isinstance(source, np.ma.MaskedArray):
        return np.ma.filled(source.astype(float), np.nan)
    try:
        array = np.asarray(source)
    except ValueError:
        raise InputError("The rows differ in length. Give a (samples, columns) array.") from None
    except TypeError:
        array = np.empty(())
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
    for signature, kind in _SIGNATURES.items():
        if re.match(signature, head):
            return kind
    if head.startswith(b"Octave-1-") or _is_octave_text(path, head):
        raise InputError(f"It is in one of Octave's own formats. {_OCTAVE}")
    if head.startswith(b"\x89HDF"):
        raise InputError(f"It is HDF5, but no MAT file. Save the data as {_FORMATS}. {_OCTAVE}")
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


def _is_octave_text(path: Path, head: bytes) -> bool:
    """A matrix alone is a table under comments, and is read. Several would run together."""
    heading = rb"(?m)^# name: .*\n# type: (.*?)\r?$"
    if not re.search(heading, head):
        return False
    return re.findall(heading, path.read_bytes()) != [b"matrix"] or b"# ndims:" in head


def _zip_kind(path: Path) -> str:
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    limits.check("bytes", sum(member.file_size for member in members))
    if all(member.filename.endswith(".npy") for member in members):
        return "NumPy"
    if any(m.filename.startswith("xl/") or m.filename == "content.xml" for m in members):
        return "Excel"
    raise InputError("It is a zip archive. Unpack it first.")

"""Open a MAT file, v4 to v7.3: with mat-io if it has objects, and else with scipy or h5py."""

import struct
import warnings
import zlib
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from .. import limits
from .extras import imported, remedy
from .matlab import Unread, signals_in
from .variables import Variable

_COMPRESSED = 15
_NUMERIC = ("double", "single", "logical", "int", "uint")
_PLAIN = "Save the time and the signals as plain arrays."


def read_mat(path: Path, remarks: list[str]) -> list[Variable]:
    """Return the numeric variables, and add to `remarks` what could not be read."""
    with path.open("rb") as file:
        head = file.read(128)
    unread: Unread = {}
    # The version is in the last bytes: the text before them may say 7.0 for the same format.
    is_hdf5 = head.startswith(b"MATLAB") and head[124:] in (b"\0\2IM", b"\2\0MI")
    with warnings.catch_warnings(action="ignore"):
        contents, more = _hdf5(path, unread) if is_hdf5 else _classic(path, head, unread)
        advice, order = _PLAIN, {name: k for k, name in enumerate(contents)}
        try:
            if more:
                contents, unread = _with_objects(path), {}
        except ImportError:
            advice = f"MATLAB's objects need mat-io. {remedy('mat-io', 'matlab')}"
        except Exception as error:  # The plain variables beside the objects are still good.
            advice = f"mat-io failed on them ({str(error)[:100]}). {_PLAIN}"
    variables = [
        each
        for name, value in contents.items()
        if not name.startswith("__")
        for each in signals_in(name, value, unread)
    ]
    if is_hdf5:  # A column has the same number whichever library read the file.
        variables = [replace(each, packed=each.name not in order) for each in variables]
        variables.sort(key=lambda each: order.get(each.name, 0))
    if unread:
        listing = ", ".join(f"{name!r} ({kind})" for name, kind in list(unread.items())[:5])
        remarks.append(f"Could not read {listing}. {advice}")
    if not any(each.values.size > 1 for each in variables):
        raise InputError(
            " ".join(["It holds no numeric vector or matrix.", *(remarks or [_PLAIN])])
        )
    return variables


def _with_objects(path: Path) -> dict[str, Any]:
    # Importing mat-io turns this option on, which must not outlast the call. From pandas 3 on it is
    # on anyway, and pandas 4 drops it.
    optional = int(pd.__version__.partition(".")[0]) < 3
    with pd.option_context("future.infer_string", True) if optional else nullcontext():
        from matio import load_from_mat

        return dict(load_from_mat(path, add_table_attrs=True))


def _classic(path: Path, head: bytes, unread: Unread) -> tuple[dict[str, Any], bool]:
    """Return the variables, and whether mat-io would find more."""
    from scipy.io.matlab import loadmat, varmats_from_mat

    is_v5 = head[126:128] in (b"IM", b"MI") and 0 not in head[:4]
    if is_v5:
        limits.check("bytes", _unpacked_size(path, "<" if head[126:128] == b"IM" else ">"))
    contents: dict[str, Any] = {}
    with path.open("rb") as file:
        try:
            contents = loadmat(file)
        except (ValueError, TypeError):  # One odd variable, such as Octave's sparse logical.
            for name, alone in varmats_from_mat(file) if is_v5 else ():
                try:
                    contents |= loadmat(alone)
                except (ValueError, TypeError):
                    unread[name] = "damaged, or of a kind that is not known"
            if not contents:
                raise
    if type(contents.get("None")).__name__ == "MatlabOpaque":  # scipy loses the objects' names.
        contents["…"] = contents.pop("None")
    return contents, "__function_workspace__" in contents


def _unpacked_size(path: Path, order: str) -> int:
    """Add up the sizes that the variables declare, unpacking only the first bytes of each."""
    total, position = 0, 128
    with path.open("rb") as file:
        while file.seek(position) and len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(order + "II", tag)
            position += 8 + size
            if kind == _COMPRESSED:
                inner = zlib.decompressobj().decompress(file.read(min(size, 4096)), 8)
                size = struct.unpack(order + "II", inner)[1]
            total += size
            if not size:
                break
    return total


def _hdf5(path: Path, unread: Unread) -> tuple[dict[str, Any], bool]:
    """Return the plain arrays, and whether mat-io would find more. Other files are never read."""
    h5py = imported("h5py", "h5py", "matlab")
    datasets: dict[str, Any] = {}
    sizes: list[int] = []
    elsewhere: list[str] = []

    def collect(name: str, link: object) -> None:
        item = file[name] if isinstance(link, h5py.HardLink) else None
        is_data = isinstance(item, h5py.Dataset)
        if item is None or (is_data and (item.external or item.is_virtual)):
            elsewhere.append(name)
            return
        sizes.append(item.nbytes if is_data else 0)
        kind = item.attrs.get("MATLAB_class", "")
        kind = kind.decode() if isinstance(kind, bytes) else str(kind)
        if name.startswith("#") or "MATLAB_empty" in item.attrs:
            return
        if is_data and kind.startswith(_NUMERIC):
            datasets[name.replace("/", ".")] = item
        elif kind == "cell" or "MATLAB_object_decode" in item.attrs or (is_data and not kind):
            unread[name.replace("/", ".")] = f"of class {kind or 'struct'}"

    with h5py.File(path, "r") as file:
        file.visititems_links(collect)
        limits.check("bytes", sum(sizes))
        arrays = {name: np.asarray(dataset[()]).T for name, dataset in datasets.items()}
    return arrays, bool(unread) and not elsewhere

"""Read the variables of a MAT file, v4 to v7.3. A struct's fields are named "struct.field"."""

import struct
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..support.types import Array
from . import limits

_COMPRESSED = 15
_NUMERIC = ("double", "single", "logical", "int", "uint")


def read_mat(path: Path) -> dict[str, Array]:
    with path.open("rb") as file:
        head = file.read(128)
    # The version is in the last bytes: the text before them may say 7.0 for the same format.
    is_hdf5 = head.startswith(b"MATLAB") and head[124:] in (b"\0\2IM", b"\2\0MI")
    variables = _hdf5(path) if is_hdf5 else _classic(path, head)
    if not any(value.size > 1 for value in variables.values()):
        raise InputError(
            "It holds no numeric vector or matrix. Objects such as timeseries, table and iddata "
            "can be opened only in MATLAB: save their time and signals there as plain arrays."
        )
    return variables


def _classic(path: Path, head: bytes) -> dict[str, Array]:
    from scipy.io import loadmat

    if head[126:128] in (b"IM", b"MI") and 0 not in head[:4]:
        limits.check("bytes", _unpacked_size(path, "<" if head[126:128] == b"IM" else ">"))
    with warnings.catch_warnings(), path.open("rb") as file:
        warnings.simplefilter("ignore")
        contents = loadmat(file)
    return {
        name: array
        for key, value in contents.items()
        if not key.startswith("__")
        for name, array in _flatten(key, value)
    }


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


def _flatten(name: str, value: object) -> Iterator[tuple[str, Array]]:
    if type(value) is not np.ndarray:  # sparse matrices and MATLAB's objects
        return
    if value.dtype.names:
        for k, element in enumerate(value.flat if value.size <= 100 else ()):
            prefix = name if value.size == 1 else f"{name}.{k + 1}"
            for field in value.dtype.names:
                yield from _flatten(f"{prefix}.{field}", element[field])
    elif value.dtype.kind in "biufc":
        yield name, value


def _hdf5(path: Path) -> dict[str, Array]:
    import h5py

    datasets = {}

    def collect(name: str, item: object) -> None:
        if not isinstance(item, h5py.Dataset) or name.startswith("#"):
            return
        kind = item.attrs.get("MATLAB_class", "")
        kind = kind.decode() if isinstance(kind, bytes) else str(kind)
        elsewhere = item.external or item.is_virtual
        if kind.startswith(_NUMERIC) and "MATLAB_empty" not in item.attrs and not elsewhere:
            datasets[name.replace("/", ".")] = item

    with h5py.File(path, "r") as file:
        file.visititems(collect)
        limits.check("bytes", sum(dataset.nbytes for dataset in datasets.values()))
        return {name: np.asarray(dataset[()]).T for name, dataset in datasets.items()}

"""Packages that are not always installed, and the readers of TDMS and Parquet."""

import importlib
from dataclasses import replace
from pathlib import Path
from types import ModuleType

import numpy as np

from ...errors import InputError
from ...support.units import SECONDS, fold
from .. import limits
from ..tables.table import Table
from .arrays import from_frame
from .variables import Variable

_EPOCH = np.datetime64("1904-01-01")


def remedy(package: str, extra: str) -> str:
    return f"Run `pip install {package}`, or install lmi-sysid with its extra [{extra}]."


def imported(module: str, package: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(f"Reading it needs {package}. {remedy(package, extra)}") from None


def read_parquet(path: Path) -> Table:
    with path.open("rb") as stream:
        file = imported("pyarrow.parquet", "pyarrow", "parquet").ParquetFile(stream)
        about = file.metadata
        limits.check_shape(about.num_rows, about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        limits.check("bytes", sum(group.total_byte_size for group in groups))
        return from_frame(file.read(use_pandas_metadata=True).to_pandas())


def read_tdms(path: Path, remarks: list[str]) -> list[Variable]:
    """Each channel as "group.channel", scaled, with the time of its waveform if it has one."""
    with path.open("rb") as stream:
        file = imported("nptdms", "npTDMS", "tdms").TdmsFile.read(stream)
    if file.file_status.incomplete_final_segment:
        remarks.append("The file is cut off, and was read as far as it goes.")
    variables = []
    for group in file.groups():
        starts = [each.properties.get("wf_start_time", _EPOCH) for each in group.channels()]
        first = min((start for start in starts if start != _EPOCH), default=_EPOCH)
        found = []
        for channel, start in zip(group.channels(), starts, strict=True):
            about, clock = channel.properties, ""
            axis, step = str(about.get("wf_xunit_string", "")), about.get("wf_increment", 0)
            scale = SECONDS.get(fold(axis) or "s")
            if scale is None:
                remarks.append(f"The channel {channel.name!r} is counted in {axis!r}, not in time.")
            # An array that has no time gets an increment of 1 from LabVIEW's epoch.
            elif step > 0 and (step != 1 or start != _EPOCH or scale != 1):
                later = (max(start, first) - first) / np.timedelta64(1, "s")
                offset = scale * about.get("wf_start_offset", 0)
                time = later + offset + scale * step * np.arange(len(channel))
                clock = f"{channel.name}.Time"
                found.append(Variable(clock, time, units=["s"]))
            unit = str(about.get("unit_string") or about.get("NI_UnitDescription") or "")
            found.append(Variable(channel.name, channel[:], [channel.name], [unit], clock=clock))
        label = group.name.strip()
        variables += [
            replace(
                each,
                name=f"{label}.{each.name}",
                clock=each.clock and f"{label}.{each.clock}",
                record=label,
                general=each.name,
                packed=True,
            )
            for each in found
        ]
    return variables

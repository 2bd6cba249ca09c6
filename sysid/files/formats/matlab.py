"""Find the signals in what MATLAB saves: structs, cells, its own objects and those of its tools.

Values have the forms that scipy and mat-io give them. The field `u` of `run(2)` is "run.2.u".
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...support.types import Array
from .. import limits
from .arrays import cells_of
from .variables import Variable

Fields = dict[str, Any]
Unread = dict[str, str]  # what each variable is that could not be read

_MOST = 1000  # elements of a cell or struct array: more than that are samples, not records
_DEEPEST = 20  # Objects may refer to one another in a circle.


def signals_in(name: str, value: Any, unread: Unread) -> Iterator[Variable]:
    kind = getattr(value, "classname", None)
    if name.count(".") > _DEEPEST:
        return
    if isinstance(value, pd.DataFrame):
        yield from _packed(_table(name, value))
    elif hasattr(value, "toarray"):
        if min(value.shape) == 1 and max(value.shape) <= limits.LIMITS["rows"]:
            yield Variable(name, value.toarray(), packed=True)
        else:
            unread[name] = "a sparse matrix"
    elif isinstance(value, np.ndarray) and value.size > 1 and value.dtype.kind in "OV":
        yield from _packed(_elements(name, value, unread), value.dtype.kind == "O")
    elif kind in _OBJECTS:
        try:
            yield from list(_packed(_OBJECTS[kind](name, _fields(value), unread)))
        except (LookupError, TypeError, ValueError, AttributeError):
            unread[name] = f"a {kind} in a layout that is not known"
    elif kind or type(value).__name__ == "MatlabOpaque":
        unread[name] = f"an object of class {kind}" if kind else "an object"
    elif type(value) is not np.ndarray or not value.size:
        return
    elif value.dtype.names:
        yield from _struct(name, _fields(value), unread)
    elif value.dtype.kind == "O":
        yield from _packed(signals_in(name, value.item(), unread))
    elif value.dtype.kind in "biufcmM":
        yield Variable(name, value, packed=value.dtype.kind in "mM")


def _packed(variables: Iterator[Variable], packed: bool = True) -> Iterator[Variable]:
    return (replace(each, packed=each.packed or packed) for each in variables)


def _fields(value: Any) -> Fields:
    """The fields of a struct or the properties of an object, without the marks of private ones."""
    found = getattr(value, "properties", None)
    if not isinstance(found, dict):
        names = getattr(getattr(value, "dtype", None), "names", None) or ()
        return {name: value.flat[0][name] for name in names}
    saved = _fields(found["any"]) if "any" in found else {}  # what a class's saveobj returned
    fields = found | saved
    return {key.rstrip("_"): item for key, item in fields.items()} | {
        key: item for key, item in fields.items() if np.size(item)
    }


def _items(value: Any) -> list[Any]:
    """The cells of a cell array or the structs of a struct array; anything else is one item."""
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "OV":
        return [] if value is None else [value]
    flat = value.reshape(-1)
    return list(flat) if value.dtype.kind == "O" else [flat[k : k + 1] for k in range(len(flat))]


def _text(value: Any) -> str:
    is_text = isinstance(value, np.ndarray) and value.dtype.kind in "UT" and value.size
    return str(value.flat[0]).strip() if is_text else ""


def _number(value: Any, default: float) -> float:
    is_number = isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.size
    return float(value.flat[0]) if is_number else default


def _elements(name: str, array: Array, unread: Unread) -> Iterator[Variable]:
    """The elements are records, unless they are named channels, as Simulink's are."""
    if array.size > _MOST:
        unread[name] = f"an array of {array.size:,} cells or structs"
        return
    for k, item in enumerate(_items(array), 1):
        found = signals_in(f"{name}.{k}", item, unread)
        yield from found if _channel(_fields(item)) else _in_record(found, name, k, str(k))


def _in_record(found: Iterator[Variable], name: str, k: int, label: str) -> Iterator[Variable]:
    for each in found:
        general = name + each.name.removeprefix(f"{name}.{k}")
        yield replace(each, record=label, general=general)


def _channel(fields: Fields) -> tuple[str, str] | None:
    """The fields that hold the name and the samples, in Simulink's and dSPACE's structs."""
    pairs = (("label", "values"), ("Name", "Data"))
    return next((pair for pair in pairs if set(pair) <= set(fields)), None)


def _struct(name: str, fields: Fields, unread: Unread) -> Iterator[Variable]:
    title, samples = _channel(fields) or ("", "")
    known = _dspace(name, fields) if {"X", "Y"} <= set(fields) else {}
    for key, value in fields.items():
        for each in signals_in(f"{name}.{key}", value, unread):
            if key == samples:
                each = replace(
                    each, titles=[_text(fields[title])], units=[_text(fields.get("Unit"))]
                )
            yield replace(each, **known.get(each.name, {}))


def _dspace(name: str, fields: Fields) -> dict[str, Fields]:
    """ControlDesk keeps a time for each raster in X, and channels that point to theirs in Y."""
    rasters, channels = ([_fields(item) for item in _items(fields[key])] for key in "XY")
    if not all("Data" in each for each in rasters + channels):
        return {}

    def path(key: str, k: int, count: int) -> str:
        return f"{name}.{key}.{k}.Data" if count > 1 else f"{name}.{key}.Data"

    known: dict[str, Fields] = {
        path("X", k, len(rasters)): {"units": [_text(each.get("Unit")) or "s"]}
        for k, each in enumerate(rasters, 1)
    }
    titles = [_text(each.get("Name")).strip('"') for each in channels]
    for k, (each, title) in enumerate(zip(channels, titles, strict=True), 1):
        block = _text(each.get("Path")).rpartition("/")[2]
        known[path("Y", k, len(channels))] = {
            "clock": path("X", int(_number(each.get("XIndex"), 1)), len(rasters)),
            "titles": [block if block and titles.count(title) > 1 else title],
            "alias": f"{block}/{title}" if block else title.rpartition("/")[2].strip('"'),
        }
    return known


def _table(name: str, frame: pd.DataFrame) -> Iterator[Variable]:
    units = frame.attrs.get("VariableUnits") or frame.attrs.get("varUnits") or []
    units = units if len(units) == frame.shape[1] else [""] * frame.shape[1]
    clock = f"{name}.{frame.index.name or 'Time'}" if frame.index.dtype.kind in "mM" else ""
    if clock:
        yield Variable(clock, cells_of(frame.index.to_series()))
    for (title, series), unit in zip(frame.items(), units, strict=True):
        yield Variable(f"{name}.{title}", cells_of(series), [title], [unit], clock=clock)


def _timeseries(name: str, fields: Fields, unread: Unread) -> Iterator[Variable]:
    data, info = fields.get("Data"), _fields(fields["TimeInfo"])
    if data is None or not data.size:  # Simulink streams long signals to a store of their own.
        data = _fields(fields["Storage"])["Data"]
    time = info.get("Time")
    if time is None or not time.size:
        steps = np.arange(min(_number(info["Length"], 0), data.size))
        time = _number(info["Start"], 0) + _number(info["Increment"], np.nan) * steps
    unit = _fields(fields.get("DataInfo")).get("Units")
    unit = _text(unit) or _text(_fields(unit).get("Name"))
    title = _text(fields.get("Name")).removeprefix("unnamed")
    units = [unit] * (data.size // max(time.size, 1))
    yield Variable(f"{name}.Time", time, units=[_text(info.get("Units")) or "s"])
    yield Variable(name, data, [title], units, f"{name}.Data", f"{name}.Time")


def _iddata(name: str, fields: Fields, unread: Unread) -> Iterator[Variable]:
    if _text(fields.get("Domain")).lower().startswith("freq"):
        unread[name] = "an iddata in the frequency domain"
        return
    count = len(_items(fields["OutputData"]))
    if count == 1:
        yield from _experiment(name, fields, 0)
        return
    labels = [_text(item) for item in _items(fields.get("ExperimentName"))]
    for k in range(1, count + 1):
        label = labels[k - 1] if len(set(labels)) == count else str(k)
        yield from _in_record(_experiment(f"{name}.{k}", fields, k - 1), name, k, label)


def _experiment(name: str, fields: Fields, k: int) -> Iterator[Variable]:
    def own(key: str) -> Any:
        items = _items(fields.get(key))
        return items[min(k, len(items) - 1)] if items else np.empty(0)

    time, period = own("SamplingInstants"), _number(own("Ts"), 0)
    if not time.size and period > 0:
        time = _number(own("Tstart"), period) + period * np.arange(len(own("OutputData")))
    clock = f"{name}.SamplingInstants"
    yield Variable(clock, time, units=[_text(fields.get("TimeUnit")) or "s"])
    for role, side in (("u", "Input"), ("y", "Output")):
        data = own(f"{side}Data")
        titles, units = (
            [_text(item) for item in _items(fields.get(side + key))] for key in ("Name", "Unit")
        )
        if not any(titles):
            titles = [f"{role}{number + 1}" for number in range(data.shape[-1])]
        yield Variable(f"{name}.{role}", data, titles, units, f"{name}.{side}Data", clock, role)


def _simulation_output(name: str, fields: Fields, unread: Unread) -> Iterator[Variable]:
    return signals_in(name, fields["Data"], unread)


def _dataset(name: str, fields: Fields, unread: Unread) -> Iterator[Variable]:
    """Simulink's logged signals, each under its name, or its number if it has none of its own."""
    elements = _items(fields.get("Elements", _fields(fields.get("Storage")).get("Elements")))
    titles = [_text(_fields(element).get("Name")) for element in elements]
    for k, (element, title) in enumerate(zip(elements, titles, strict=True), 1):
        key = title if title and titles.count(title) == 1 else k
        yield from signals_in(f"{name}.{key}", _fields(element).get("Values", element), unread)


def _logged_signal(name: str, fields: Fields, unread: Unread) -> Iterator[Variable]:
    return signals_in(name, fields["Values"], unread)


_OBJECTS: dict[Any, Callable[[str, Fields, Unread], Iterator[Variable]]] = {
    "iddata": _iddata,
    "timeseries": _timeseries,
    "Simulink.SimulationOutput": _simulation_output,
    "Simulink.SimulationData.Dataset": _dataset,
    "Simulink.SimulationData.Signal": _logged_signal,
}

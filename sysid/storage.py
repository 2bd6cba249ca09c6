"""Models on disk: JSON that loads back exactly, and MAT files (docs/reference/formats.md)."""

import dataclasses
import json
from dataclasses import MISSING
from pathlib import Path
from typing import Any

import numpy as np

from .errors import InputError
from .model import Fit, dead_time, integrity
from .model.refinement import Refinement
from .projection import Projection
from .regions import Band, Group, PerMode, Region
from .support import formats, matfile
from .support.atomic import atomic
from .support.types import Array

VERSION = 3


def save_model(fit: Fit, path: str | Path) -> None:
    """Write the model as `.json`, which `load_model` reads, or as `.mat` for MATLAB and Octave."""
    suffix = Path(path).suffix.lower()
    if suffix == ".json":
        content = _fields(fit) | {"delay": fit.delay, "compact": _compact(fit)}
        if fit.refinement:
            content["refinement"]["deviations"] = dead_time.trimmed(fit, fit.refinement.deviations)
        formats.save(path, "model", content, VERSION)
    elif suffix == ".mat":
        _save_mat(fit, path)
    else:
        raise InputError(f"A model is saved as .json or .mat, not as {path}. Change the ending.")


def load_model(path: str | Path) -> Fit:
    """Read a model from JSON. Every number is as it was saved, to the last bit."""
    content = formats.load(path, "model", VERSION)
    try:
        if content["version"] == 1:
            content["offsets"] = np.zeros((len(content["initial_states"]), len(content["y0"])))
        fit: Fit = _built(
            Fit,
            content,
            region=_region(content["region"]),
            projection=content["projection"] and _built(Projection, content["projection"]),
            refinement=content["refinement"] and _refinement(content["refinement"]),
        )
        if fit.refinement and fit.stagger:
            integrity.check(dataclasses.replace(fit, refinement=None))
            deviations = dead_time.spread(fit, dead_time.tapped(fit), fit.refinement.deviations)
            fit = dataclasses.replace(
                fit, refinement=dataclasses.replace(fit.refinement, deviations=deviations)
            )
        integrity.check(fit)
    except KeyError as error:
        raise InputError(f"{path} is damaged: it lacks {error}. Save the model again.") from None
    except (TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged: {error}. Save the model again.") from None
    return fit


def _compact(fit: Fit) -> dict[str, Any]:
    """For readers of the file. `load_model` derives it from the whole model."""
    return {key: getattr(fit.compact, key) for key in "ABCD"}


def _fields(value: Any) -> Any:
    """A dataclass as nested dicts. A region also says which kind it is."""
    if isinstance(value, tuple):
        return [_fields(item) for item in value]
    if not dataclasses.is_dataclass(value):
        return value
    kind = {"kind": _KINDS[type(value)]} if type(value) in _KINDS else {}
    return kind | {f.name: _fields(getattr(value, f.name)) for f in dataclasses.fields(value)}


_KINDS: dict[type, str] = {Region: "lmi", Band: "band", PerMode: "per-mode"}


def _built(cls: Any, content: dict[str, Any], **ready: Any) -> Any:
    """A dataclass from its fields: lists become arrays or tuples, as the class declares them."""

    def convert(field: dataclasses.Field[Any]) -> Any:
        value = content[field.name]
        if field.type == Array:
            try:
                return np.array(value, float)
            except (TypeError, ValueError):
                raise ValueError(f"{field.name} is not an array of numbers") from None
        if field.type in (str, int, float, bool):
            if not isinstance(value, str if field.type is str else int | float):
                raise TypeError(f"{field.name} is {json.dumps(value)[:40]}")
            return field.type(value)
        if not isinstance(value, list):
            raise TypeError(f"{field.name} is {json.dumps(value)[:40]}")
        return tuple(tuple(item) if isinstance(item, list) else item for item in value)

    # A field that a later version added has a default, which is what earlier files mean.
    fields = [f for f in dataclasses.fields(cls) if f.name in content or f.default is MISSING]
    return cls(**{f.name: convert(f) for f in fields if f.name not in ready}, **ready)


def _refinement(content: dict[str, Any]) -> Refinement:
    return _built(Refinement, content, on_boundary=np.array(content["on_boundary"], bool))


def _region(content: dict[str, Any] | None) -> Any:
    if content is None:
        return None
    if content["kind"] == "lmi":
        blocks = tuple(
            (np.array(lam, float), np.array(beta, float)) for lam, beta in content["blocks"]
        )
        return _built(Region, content, blocks=blocks)
    if content["kind"] == "band":
        return _built(Band, content)
    groups = tuple(
        Group(_region(g["region"]), g["count"], g["near"] and complex(*g["near"]))
        for g in content["groups"]
    )
    return PerMode(groups, _region(content["rest"]))


def _save_mat(fit: Fit, path: str | Path) -> None:
    stamp = formats.stamped("model", {}, VERSION)
    plain = "A", "B", "C", "D", "x0", "u0", "y0", "poles", "delay"
    variables = {
        # `format` and `version` are commands in MATLAB, which `load` would hide.
        "format_name": stamp["format"],
        "format_version": stamp["version"],
        "Ts": fit.dt,
        **{key: getattr(fit, key) for key in (*plain, "u_names", "y_names", "u_units", "y_units")},
        "delay_samples": np.round(fit.delay / fit.dt),
        "compact": _compact(fit),
        "dead_times": np.reshape([channel.delay for channel in fit.channels], fit.D.shape),
    }
    with atomic(path) as stream:
        stream.write(matfile.encoded(variables))

"""Models on disk: JSON that loads back exactly, and MAT files (docs/reference/formats.md)."""

import dataclasses
import json
from dataclasses import MISSING
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .errors import InputError
from .model import Fit, dead_time, fit_of, integrity
from .model.refinement import Refinement
from .projection import Projection
from .regions import Band, Group, PerMode, Region
from .support import checks, formats, matfile
from .support.atomic import atomic
from .support.types import Array

if TYPE_CHECKING:
    from .estimation import Estimate

VERSION = 3

_LABELS = "u_names", "y_names", "u_units", "y_units"
_MATRICES, _LEVELS = ("A", "B", "C", "D"), ("u0", "y0")


def save_model(fit: "Fit | Estimate", path: str | Path) -> None:
    """Write the model as `.json`, or as `.mat` for MATLAB and Octave. `load_model` reads both."""
    fit, path = fit_of(fit), checks.path("path", path)
    if (suffix := path.suffix.lower()) == ".json":
        formats.save(path, "model", _content(fit) | _derived(fit), VERSION)
    elif suffix == ".mat":
        with atomic(path) as stream:
            stream.write(matfile.encoded(_variables(fit)))
    else:
        raise InputError(f"A model is saved as .json or .mat, not as {path}. Change the ending.")


def load_model(path: str | Path) -> Fit:
    """Read a model from JSON or MAT. Every number is as it was saved, to the last bit.

    A MAT file of version 1 or 2 holds no standard errors, noise model or region.

    Raises:
        InputError: if the file was edited so that its parts contradict each other.
    """
    path = checks.path("path", path)
    variables = _read_mat(path)
    content = formats.load(path, "model", VERSION) if variables is None else {}
    try:
        fit = _model(content if variables is None else _from_variables(variables))
        stored = content if variables is None else variables
        derived = _derived(fit) if variables is None else _derived_for_matlab(fit)
        edited = " and ".join(
            k for k in derived if k in stored and not _same(stored[k], derived[k])
        )
    except KeyError as error:
        raise InputError(f"{path} is damaged: it lacks {error}. Save the model again.") from None
    except (TypeError, ValueError, IndexError) as error:
        raise InputError(f"{path} is damaged: {error}. Save the model again.") from None
    if edited:
        raise InputError(
            f"{path} was edited: {edited} must follow from A, B, C, D and the period, which are "
            f"the model. Undo the edit, or delete {edited}. For another dead time, estimate again "
            "with delay (--delay)."
        )
    return fit


def _content(fit: Fit) -> dict[str, Any]:
    content: dict[str, Any] = _fields(fit)
    if fit.refinement:
        content["refinement"]["deviations"] = dead_time.trimmed(fit, fit.refinement.deviations)
    return content


def _model(content: dict[str, Any]) -> Fit:
    """The reverse of `_content`, for every version."""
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
    return fit


def _derived(fit: Fit) -> dict[str, Any]:
    """What a file repeats for its readers. `load_model` only checks it."""
    return {"delay": fit.delay, "compact": {key: getattr(fit.compact, key) for key in _MATRICES}}


def _same(stored: Any, derived: Any) -> bool:
    if isinstance(derived, dict):
        return all(_same(stored[key], value) for key, value in derived.items())
    given, own = np.ravel(np.array(stored, float)), np.ravel(derived)
    return given.shape == own.shape and np.allclose(given, own, 1e-12, 0, equal_nan=True)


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


def _derived_for_matlab(fit: Fit) -> dict[str, Any]:
    times = np.reshape([channel.delay for channel in fit.channels], fit.D.shape)
    return _derived(fit) | {"dead_times": times}


def _variables(fit: Fit) -> dict[str, Any]:
    """Those of a MAT file. `details` is the JSON of what the others do not hold."""
    plain = *_MATRICES, "x0", *_LEVELS, "poles", *_LABELS
    rest = {key: value for key, value in _content(fit).items() if key not in (*plain, "dt")}
    details = formats.stamped("model", rest, VERSION)
    return {
        # `format` and `version` are commands in MATLAB, which `load` would hide.
        "format_name": details["format"],
        "format_version": VERSION,
        "Ts": fit.dt,
        **{key: getattr(fit, key) for key in plain},
        "delay_samples": np.round(fit.delay / fit.dt),
        **_derived_for_matlab(fit),
        "details": json.dumps(details, separators=(",", ":")),
    }


def _read_mat(path: Path) -> dict[str, Any] | None:
    """The variables of a model's MAT file, or None if it is no MAT file."""
    if (variables := matfile.decoded(path)) is not None:
        name, version = (
            np.ravel(variables.get(f"format_{key}", [])) for key in ("name", "version")
        )
        header = {"format": name.tolist(), "version": version.tolist()}
        single = {key: value[0] for key, value in header.items() if len(value) == 1}
        formats.checked("model", single, path, VERSION)
    return variables


def _from_variables(variables: dict[str, Any]) -> dict[str, Any]:
    """The content of the JSON file of the same model."""
    (p, m), x0 = np.shape(variables["D"]), np.ravel(variables["x0"]).tolist()
    early = np.ravel(variables["format_version"]).item() < 3
    content: dict[str, Any] = {
        **dict.fromkeys(("region", "projection", "refinement")),
        **{"version": VERSION, "method": "unknown", "horizon": 0, "singular_values": []},
        **{"u_scale": [1] * m, "y_scale": [1] * p, "offsets": [[0] * p], "initial_states": []},
        "detrended": bool(np.any(variables["u0"]) or np.any(variables["y0"])),
        **({} if early else json.loads(variables["details"])),
        **{key: variables[key] for key in _MATRICES},
        **{key: np.ravel(variables[key]) for key in _LEVELS},
        **{key: np.ravel(variables[key]).tolist() for key in _LABELS},
        "dt": np.ravel(variables["Ts"]).item(),
    }
    samples = np.ravel(variables.get("delay_samples", 0)).tolist()
    whole = [int(count) if float(count).is_integer() else count for count in samples]
    states = [x0, *content["initial_states"][1:]]
    return content | {"delay_samples": whole * any(whole), "initial_states": states}

"""A sweep as the user gives it, in a TOML file or flags, checked before any work starts."""

import dataclasses
import itertools
import math
import re
import tokenize
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sysid.errors import InputError
from sysid.support import checks

from ..examples import EXAMPLES, RUNS, SEED, read_as
from ..simulation import own
from ..simulation.specification import UNCONSTRAINED, Estimator, Example, Transfer
from . import settings, toml_file

SHIPPED = Path(__file__).with_name("shipped")
VERSION = 2
"""Of sweep.json. Version 1 has fewer settings, and another plot."""

MAX_POINTS = 10_000
MAX_RUNS = 10**7

_TABLES = ("plant", "noise_filter", "set", "vary", "estimators")
_KEYS = ("example", "reading", "runs", "seed", *_TABLES)


@dataclass(frozen=True)
class Sweep:
    """`points` has the values and the example of each grid point; the last axis runs fastest."""

    axes: dict[str, list[Any]]
    points: list[tuple[dict[str, Any], Example]]
    runs: int
    seed: int


def read(source: str) -> dict[str, Any]:
    """The content of a TOML file, or of the shipped sweep of that name."""
    path = Path(source)
    if not path.is_file():
        if path.suffix or path.parent != Path():
            raise InputError(f"There is no file {source}. Check the path.")
        names = sorted(shipped.stem for shipped in SHIPPED.glob("*.toml"))
        path = SHIPPED / f"{checks.choice('sweep', source, names)}.toml"
    content = toml_file.load(path)
    for key, value in content.items():
        if key in settings.OF_EXAMPLE | settings.OF_ESTIMATOR:
            raise InputError(f"The setting {key} belongs under [set] or [vary] in {source}.")
        if checks.choice("key", key, _KEYS) in _TABLES and not isinstance(value, dict):
            raise InputError(f"{key} must be a table in {source}: write [{key}] above its keys.")
    return content | {key: _flat(content.get(key, {})) for key in ("set", "vary")}


def parse_values(assignment: str) -> tuple[str, list[Any]]:
    """`key=a,b,c`, or `key=first:last:count` for even steps."""
    key, equals, text = (part.strip() for part in assignment.partition("="))
    if not equals or not text:
        raise InputError(f"{assignment!r} needs the form KEY=VALUE, such as horizon=10.")
    if ":" not in text:
        return key, [_value(part.strip()) for part in text.split(",")]
    match [_value(part) for part in text.split(":")]:
        case [float() | int() as first, float() | int() as last, int(count)]:
            if not 2 <= count <= MAX_POINTS:
                raise InputError(
                    f"A range has from 2 to {MAX_POINTS:,} values, not {count:,}. "
                    f"Change the count in {text}."
                )
            first, last = (settings.number(key, end) for end in (first, last))
            return key, [float(f"{value:.12g}") for value in np.linspace(first, last, count)]
    raise InputError(f"{text!r} is not a range. Write first:last:count, such as 0.5:2:4.")


def build(content: dict[str, Any], folder: Path | None = None) -> Sweep:
    """Check every key and every grid point.

    A reader's files are found from `folder`, and run once, so that a fault shows before any work.
    Without a folder they are not opened, and their estimators can be listed but not run.
    """
    fixed = content.get("set", {})
    base = dataclasses.replace(_base(content), solver="clarabel")
    if folder is not None:
        estimators = tuple(_with_source(each, folder) for each in base.estimators)
        base = dataclasses.replace(base, estimators=estimators)
    fixed = {key: settings.lookup(key, base).check(key, value) for key, value in fixed.items()}
    axes = {}
    for key, values in content.get("vary", {}).items():
        check = settings.lookup(key, base).check
        if not isinstance(values, list) or not values:
            raise InputError(f"To vary {key}, give a list of values, such as {key} = [1, 2].")
        axes[key] = [check(key, value) for value in values]
        if len(set(axes[key])) < len(values) or key in fixed:
            raise InputError(f"{key} is given a value twice, or is both set and varied. Drop one.")
    if len(axes) not in (1, 2):
        raise InputError(
            f"A sweep varies one or two settings, not {len(axes)}. Give --vary KEY=VALUES, a TOML "
            "file with [vary], or a shipped sweep: snr, length or wrong-prior."
        )
    runs = checks.integer("runs", content.get("runs", RUNS))
    seed = checks.integer("seed", content.get("seed", SEED), 0)
    size = math.prod(map(len, axes.values()))
    if size > MAX_POINTS or size * runs > MAX_RUNS:
        raise InputError(
            f"{size:,} grid points of {runs:,} runs are past the limits of {MAX_POINTS:,} points "
            f"and {MAX_RUNS:,} runs in all. Split the sweep."
        )
    points = []
    for combination in itertools.product(*axes.values()):
        values = dict(zip(axes, combination, strict=True))
        try:
            points.append((values, settings.changed(base, fixed | values)))
        except InputError as error:
            where = ", ".join(f"{key} = {value}" for key, value in values.items())
            raise InputError(f"At {where}: {error}") from None
    named = [f"{n}.{key}" for n, table in content.get("estimators", {}).items() for key in table]
    settings.check_step_is_read([*fixed, *axes, *named], [example for _, example in points])
    return Sweep(axes, points, runs, seed)


def _base(content: dict[str, Any]) -> Example:
    changes: dict[str, Any] = {
        key: _transfer(key, content[key]) for key in ("plant", "noise_filter") if key in content
    }
    if "plant" in changes:
        changes["order"] = len(changes["plant"].den) - 1
        if not changes["order"] or np.roots(changes["plant"].den).real.max() > 1e-9:
            raise InputError(
                "The plant must have poles, and none in the right half plane. Check den."
            )
    if "estimators" in content:
        listed = dict(content["estimators"])
        listed = {UNCONSTRAINED: listed.pop(UNCONSTRAINED, {})} | listed
        changes["estimators"] = tuple(_estimator(*item) for item in listed.items())
    if "example" in content or "plant" not in changes:
        number = checks.choice("example", str(content.get("example", 1)), "123")
        example = dataclasses.replace(EXAMPLES[f"example{number}"], **changes)
    else:
        given = {*content.get("set", {}), *content.get("vary", {})}
        if "dt" not in given or not given & {"duration", "samples"}:
            raise InputError("A plant of your own needs dt, and duration or samples, under [set].")
        plain: dict[str, Any] = {
            "noise_filter": Transfer((1,), (1,)),
            "estimators": (Estimator(UNCONSTRAINED),),
        }
        example = Example(name="custom", dt=1, duration=400, noise_stream=0, **plain | changes)
        if content.get("reading") == "40000-points":
            raise InputError("The reading 40000-points is for the examples. Set substeps instead.")
    return read_as(example, content.get("reading", "default"))


def _transfer(name: str, table: dict[str, Any]) -> Transfer:
    for key in table:
        checks.choice(f"key of [{name}]", key, ("num", "den"))
    parts = []
    for key in ("num", "den"):
        listed = table.get(key, [])
        numbers = [
            settings.number(f"{name}.{key}", c)
            for c in (listed if isinstance(listed, list) else [listed])
        ]
        parts.append(tuple(itertools.dropwhile(lambda c: c == 0, numbers)))
    if not 0 < len(parts[0]) <= len(parts[1]):
        raise InputError(
            f"[{name}] needs num and den: coefficients in falling powers of s, not all zero, with "
            "no more in num than in den."
        )
    return Transfer(*parts)


def _estimator(name: str, table: Any) -> Estimator:
    if not re.fullmatch(r"[^\W\d_][\w -]{0,39}", name) or not isinstance(table, dict):
        raise InputError(
            f"{name!r} cannot be an estimator. Write [estimators.NAME], with a name of up to 40 "
            "letters, digits, spaces and hyphens that starts with a letter."
        )
    known = {key: setting.check for key, setting in settings.OF_ESTIMATOR.items()}
    known["call"] = _call
    return Estimator(
        name, **{k: known[checks.choice("setting", k, known)](k, v) for k, v in table.items()}
    )


def _call(key: str, value: Any) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"[^\0]+\.py:[^\W\d]\w*", value):
        raise InputError(f'{key} names a file and a function, as in "mine.py:arx", not {value!r}.')
    return value


def _with_source(estimator: Estimator, folder: Path) -> Estimator:
    if estimator.call is None:
        return estimator
    path = folder / estimator.call.rpartition(":")[0]
    if not path.is_file():
        raise InputError(f"There is no file {path}. Put it beside the sweep's file.")
    try:
        with tokenize.open(path) as stream:  # With the encoding that Python would take.
            source = stream.read()
    except (SyntaxError, UnicodeDecodeError):
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    own.load(estimator.call, source)
    return dataclasses.replace(estimator, source=source)


def _flat(table: dict[str, Any]) -> dict[str, Any]:
    """TOML reads `tight.wd = 1` as a nested table."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= (
            {f"{key}.{k}": v for k, v in value.items()} if isinstance(value, dict) else {key: value}
        )
    return flat


def _value(text: str) -> Any:
    for parse in (int, float):
        try:
            return parse(text)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(text.lower(), text)

"""Given the wrong kind of argument, each public function returns or raises `InputError`."""

import inspect
import random
import re
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from logged import RINGING, logged, prbs

import sysid
from sysid import InputError, plots, priors, regions

pytestmark = pytest.mark.filterwarnings("ignore::sysid.SysidWarning", "ignore::RuntimeWarning")

SLOW = "plot|estimate|identify|constrain|design|step_priors"
"""These get two of the wrong values for each parameter, and the other functions all of them."""


def public():
    for module in (sysid, plots, priors, regions):
        for name in module.__all__:
            found = getattr(module, name)
            if inspect.isfunction(found) or found in (sysid.Record, priors.Priors):
                yield f"{module.__name__}.{name}"
            if inspect.isclass(found) and not issubclass(found, Exception):
                for key, method in inspect.getmembers(found, callable):
                    listed = (
                        not key.startswith("_") and key != "page"
                    )  # Slow, and any title is text.
                    if listed and {*inspect.signature(method).parameters} - {"self"}:
                        yield f"{name}.{key}"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """An object of each public class, and a right value for each name of a parameter."""
    matplotlib.use("agg")
    folder = tmp_path_factory.mktemp("arguments")
    record, step = logged(RINGING, prbs(200, 3), 0.3), logged(RINGING, np.arange(80) > 9, 0.3)
    quick = {"order": 2, "horizon": 6}
    result = sysid.estimate(record, delay=0, **quick)
    shown, disc = sysid.step_priors(step.t, step.y, step.u), regions.disc(0.99)
    typed = priors.Priors.from_response(50, 3, 10, delta_wd=0.1)
    band = regions.band((1, 3), (0.1, 1), 0.3)
    sysid.save_model(result.fit, folder / "model.json")
    objects = [record, result, result.fit, shown, typed, disc, band, regions.per_mode(disc)]
    right = {
        **dict.fromkeys(("zeta", "radius", "dt", "decay_min", "decay", "x", "amplitude"), 0.3),
        **dict.fromkeys(("wd", "wd_max", "period", "settling", "overshoot", "count", "n"), 2),
        **dict.fromkeys(("fit", "plant"), result.fit),
        **dict.fromkeys(("z", "poles", "omega"), np.array([0.5, 0.6])),
        **dict.fromkeys(("A", "lam", "beta"), np.array([[0.5]])),
        **{"u": record.u, "y": record.y, "records": record, "source": record, "result": result},
        **{"region": disc, "groups": disc, "priors": shown, "tests": [typed, typed]},
        **{"path": folder / "model.json", "duration": 60, "angle": 1.0, "shares": [[0, 1], []]},
    }
    table = {"source": np.c_[record.u, record.y], "u": 1, "y": 2}
    special = {
        "sysid.read_record": table,
        "sysid.read_records": table,
        "sysid.identify": quick,
        "sysid.estimate": quick | {"refine": False},
        "sysid.save_model": {"path": folder / "saved.json"},
        "sysid.step_priors": {"t": step.t, "y": step.y, "u": step.u},
        "sysid.constrain": {"region": disc},
        "sysid.priors.Priors": {"zeta": 0.3},
        "sysid.regions.band": {"wd": (1, 3), "decay": (0.1, 1)},
        "Priors.from_response": {"overshoot": 50},
    }
    return {type(each).__name__: each for each in objects}, right, special


def wrong_values(objects):
    return [
        *(None, True, -1, 0, 2.5, 1j, np.nan, np.inf, "", "text", b"bytes", Path("nowhere")),
        *([], [None], ["a", "b"], [[1, 2], [3]], (1.0, 2.0, 3.0), {"a": 1}, {1, 2}, len, object()),
        *(np.array(3.0), np.ones((2, 3)), np.ones((2, 2, 2)), np.array(["a", "b"]), np.empty(0)),
        *(pd.Series([1.0, 2.0], ["a", "b"]), pd.DataFrame({"a": ["x", "y"], "b": [1, 2]})),
        *(pd.Timedelta("1s"), *objects.values()),
    ]


@pytest.mark.parametrize("name", list(public()))
def test_a_result_or_an_input_error(name, made, tmp_path, monkeypatch):
    from matplotlib import pyplot

    monkeypatch.chdir(tmp_path)
    objects, right, special = made
    owner, _, key = name.rpartition(".")
    function = getattr(objects.get(owner) or __import__(owner, fromlist=[key]), key)
    signature = inspect.signature(function)
    parameters = {k: p for k, p in signature.parameters.items() if p.kind is not p.VAR_KEYWORD}
    needed = [k for k, p in parameters.items() if p.default is p.empty or k in ("u", "y")]
    given = {k: right[k] for k in needed if k not in special.get(name, {})} | special.get(name, {})

    def call(arguments):
        starred = [k for k in arguments if parameters[k].kind is inspect.Parameter.VAR_POSITIONAL]
        try:
            function(
                *[arguments[k] for k in starred],
                **{k: v for k, v in arguments.items() if k not in starred},
            )
        finally:
            pyplot.close("all")

    call(dict(given))
    rng, wrong, failures = random.Random(name), wrong_values(objects), []
    for parameter in parameters:
        for value in rng.sample(wrong, 2 if re.search(SLOW, name) else len(wrong)):
            try:
                call(given | {parameter: value})
            except InputError:
                pass
            except Exception as error:
                failures.append(f"{parameter}={value!r:.30}: {error!r:.90}")
    assert not failures, "\n".join(failures)

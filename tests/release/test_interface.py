"""What a program written against a release relies on.

`interface.json` lists the names, arguments, flags and JSON keys of the release at commit 5af9ca0,
and `v1/` holds files that it wrote. Entries are added with a release, and never changed.
"""

import argparse
import dataclasses
import importlib.util
import inspect
import json
import pkgutil
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import reproduce.cli
import sysid
import sysid.cli

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "interface.json").read_text(encoding="utf-8"))


def described(parameter):
    prefix = {parameter.VAR_POSITIONAL: "*", parameter.KEYWORD_ONLY: "kw:"}.get(parameter.kind, "")
    default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
    return prefix + parameter.name + default


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_a_released_call_still_means_the_same(name):
    parameters = list(inspect.signature(pkgutil.resolve_name(name)).parameters.values())
    now = [described(parameter) for parameter in parameters]
    kept = set()
    for place, old in enumerate(RELEASED["functions"][name]):
        # An argument that was required may have gained a default.
        matches = [i for i, new in enumerate(now) if old in (new, new.partition("=")[0])]
        assert matches, old
        assert old.startswith("kw:") or matches == [place], old
        kept.update(matches)
    added = [parameter for i, parameter in enumerate(parameters) if i not in kept]
    assert [p.name for p in added if p.default is p.empty and p.kind is not p.VAR_KEYWORD] == []


@pytest.mark.parametrize("name", RELEASED["attributes"])
def test_a_released_class_keeps_its_attributes(name):
    cls = pkgutil.resolve_name(name)
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    assert set(RELEASED["attributes"][name]) <= {*dir(cls), *(field.name for field in fields)}


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_a_released_command_keeps_its_flags(command):
    program, *sub = command.split()
    parser = {"sysid": sysid.cli, "reproduce": reproduce.cli}[program].build_parser()
    for name in sub:
        (commands,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
        parser = commands.choices[name]
    for flag, choices in RELEASED["flags"][command].items():
        assert set(choices) <= set(parser._option_string_actions[flag].choices or []), flag


@pytest.mark.parametrize("module", ["reproduce.reference", "experiments.step_coverage"])
def test_a_released_module_can_still_be_run(module):
    assert '__name__ == "__main__"' in Path(importlib.util.find_spec(module).origin).read_text(
        encoding="utf-8"
    )


def keys(content, prefix=""):
    for key, value in content.items():
        yield prefix + key
        if isinstance(value, dict):
            yield from keys(value, f"{prefix}{key}.")


def test_the_commands_keep_the_keys_of_their_output(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sysid.cli.run(["example", "demo"])
    for command, arguments in (
        ("identify", "demo/run.csv --step demo/step.csv --refine"),
        ("priors", "demo/step.csv"),
    ):
        capsys.readouterr()
        line = f"{command} {arguments} -u drive -y position --json --out {command}"
        assert sysid.cli.run(line.split()) == 0
        assert set(RELEASED["json"][command]) <= set(keys(json.loads(capsys.readouterr().out)))
    for name in ("identify/model.json", "priors/priors.json"):
        old, new = (json.loads(p.read_bytes()) for p in (HERE / "v1" / Path(name).name, Path(name)))
        assert set(old) <= set(new)
    assert set(loadmat(HERE / "v1/model.mat")) <= set(loadmat("identify/model.mat"))


def test_a_released_model_opens_whole():
    stored = json.loads((HERE / "v1/model.json").read_bytes())
    fit = sysid.load_model(HERE / "v1/model.json")
    for name in ("A", "B", "C", "D", "u0", "y0", "initial_states", "singular_values"):
        assert np.array_equal(getattr(fit, name), stored[name])
    for name in RELEASED["refinement"]:
        assert np.array_equal(getattr(fit.refinement, name), stored["refinement"].get(name, True))
    bands = fit.frequency_bands([1.0, 4.0])
    assert all(np.isfinite(getattr(bands, name)).all() for name in RELEASED["bands"])
    assert fit.region.admits(fit.poles)

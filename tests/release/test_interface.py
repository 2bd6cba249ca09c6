"""What a program written against a release relies on.

`v1/` is of the release at commit 5af9ca0, and `v2/` of that at 3038fd2. Each holds files that the
release wrote, and `interface.json` with its names, arguments, flags and JSON keys. A folder is
added with a release, and never changed.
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
RELEASED = {
    name: json.loads((HERE / name / "interface.json").read_bytes()) for name in ("v1", "v2")
}


def entries(kind):
    return [
        pytest.param(name, entry, id=f"{release}-{name}")
        for release, interface in RELEASED.items()
        for name, entry in interface[kind].items()
    ]


def described(parameter):
    prefix = {parameter.VAR_POSITIONAL: "*", parameter.KEYWORD_ONLY: "kw:"}.get(parameter.kind, "")
    default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
    return prefix + parameter.name + default


@pytest.mark.parametrize(("name", "arguments"), entries("functions"))
def test_a_released_call_still_means_the_same(name, arguments):
    parameters = list(inspect.signature(pkgutil.resolve_name(name)).parameters.values())
    now = [described(parameter) for parameter in parameters]
    kept = set()
    for place, old in enumerate(arguments):
        # An argument that was required may have gained a default.
        matches = [i for i, new in enumerate(now) if old in (new, new.partition("=")[0])]
        assert matches, old
        assert old.startswith("kw:") or matches == [place], old
        kept.update(matches)
    added = [parameter for i, parameter in enumerate(parameters) if i not in kept]
    assert [p.name for p in added if p.default is p.empty and p.kind is not p.VAR_KEYWORD] == []


@pytest.mark.parametrize(("name", "attributes"), entries("attributes"))
def test_a_released_class_keeps_its_attributes(name, attributes):
    cls = pkgutil.resolve_name(name)
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    assert set(attributes) <= {*dir(cls), *(field.name for field in fields)}


@pytest.mark.parametrize(("command", "flags"), entries("flags"))
def test_a_released_command_keeps_its_flags(command, flags):
    program, *sub = command.split()
    parser = {"sysid": sysid.cli, "reproduce": reproduce.cli}[program].build_parser()
    for name in sub:
        (commands,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
        parser = commands.choices[name]
    for flag, choices in flags.items():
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
        printed = set(keys(json.loads(capsys.readouterr().out)))
        for interface in RELEASED.values():
            assert set(interface["json"][command]) <= printed
    for release in RELEASED:
        for path in map(Path, ("identify/model.json", "priors/priors.json")):
            old, new = (json.loads(p.read_bytes()) for p in (HERE / release / path.name, path))
            assert set(old) <= set(new)
        assert set(loadmat(HERE / release / "model.mat")) <= set(loadmat("identify/model.mat"))


@pytest.mark.parametrize("release", RELEASED)
def test_a_released_model_opens_whole(release):
    stored = json.loads((HERE / release / "model.json").read_bytes())
    fit, interface = sysid.load_model(HERE / release / "model.json"), RELEASED[release]
    for name in set(stored) - {
        "format",
        "version",
        "region",
        "projection",
        "refinement",
        "compact",
    }:
        assert np.array_equal(getattr(fit, name), stored[name]), name
    for name in interface["refinement"]:
        assert np.array_equal(getattr(fit.refinement, name), stored["refinement"].get(name, True))
    bands = fit.frequency_bands([1.0, 4.0])
    assert all(np.isfinite(getattr(bands, name)).all() for name in interface["bands"])
    assert fit.region.admits(fit.poles)


@pytest.mark.parametrize("release", RELEASED)
def test_a_released_mat_file_is_the_same_model(release, tmp_path):
    whole, fit = (sysid.load_model(HERE / release / f"model.{kind}") for kind in ("json", "mat"))
    sysid.save_model(fit, tmp_path / "again.json")
    for model in (fit, sysid.load_model(tmp_path / "again.json")):
        for name in (*"ABCD", "dt", "x0", "u0", "y0", "delay", "u_names", "y_names", "y_units"):
            assert np.array_equal(getattr(model, name), getattr(whole, name)), name


@pytest.mark.parametrize("name", ["model.json", "model.mat"])
def test_a_released_dead_time_is_still_the_plant_s(name):
    """It came from (0.2 z⁻³ u₁ − 0.1 z⁻¹ u₂) / (z − 0.9), sampled every 0.5 s."""
    fit = sysid.load_model(HERE / "v2" / name)
    assert (fit.order, [channel.delay for channel in fit.channels]) == (1, [1.5, 0.5])
    assert fit.gain[0] == pytest.approx([2, -1], rel=0.01)

"""The project's files agree with each other."""

import re
import subprocess
import sys
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from support import ROOT

import sysid
from experiments.sweep import definition

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]


def load(name):
    return yaml.safe_load((ROOT / name).read_bytes())


def test_the_conda_environment_has_the_projects_requirements():
    *conda, last = load("environment.yml")["dependencies"]
    lines = [line.replace("matplotlib-base", "matplotlib") for line in [*conda, *last["pip"]]]
    wanted = [*PROJECT["dependencies"], *EXTRAS["test"], *EXTRAS["mosek"], *EXTRAS["matlab"]]
    wanted += [".", "pip", "python" + PROJECT["requires-python"]]
    assert {line.partition(";")[0] for line in lines} == {w.partition(";")[0] for w in wanted}


@pytest.mark.parametrize(
    ("system", "machine", "kernel", "python", "lacking"),
    [
        ("linux", "x86_64", "#1 SMP", "3.13", ""),
        ("linux", "x86_64", "#1 SMP", "3.15", "h5py cvxopt picos mosek mat-io"),
        ("linux", "aarch64", "#1 SMP", "3.13", "mosek mat-io"),
        ("darwin", "arm64", "Darwin Kernel Version 23.6.0", "3.13", "cvxopt picos"),
        ("darwin", "x86_64", "Darwin Kernel Version 24.1.0", "3.13", "mosek mat-io"),
        ("win32", "AMD64", "10.0.26100", "3.14", "mat-io"),
        ("win32", "ARM64", "10.0.26100", "3.13", "clarabel cvxopt picos mosek mat-io"),
    ],
)
def test_no_package_is_asked_for_where_it_has_no_wheel(system, machine, kernel, python, lacking):
    where = {"sys_platform": system, "platform_machine": machine}
    where |= {"platform_version": kernel, "python_version": python}
    lines = [*PROJECT["dependencies"], *load("environment.yml")["dependencies"][-1]["pip"][:-1]]
    marked = [each for each in map(Requirement, lines) if each.marker]
    assert [each.name for each in marked if not each.marker.evaluate(where)] == lacking.split()


def test_every_requirement_has_a_pin_that_meets_it():
    pins = dict(re.findall(r"^([\w-]+)==([\w.]+)", (ROOT / "constraints.txt").read_text(), re.M))
    for lines in [PROJECT["dependencies"], *EXTRAS.values()]:
        for requirement in map(Requirement, lines):
            assert pins[requirement.name] in requirement.specifier


def test_the_version_is_the_same_everywhere():
    assert PROJECT["version"] == sysid.__version__ == load("CITATION.cff")["version"]


def test_the_codecheck_manifest_lists_files_that_exist():
    assert load("codecheck.yml")["paper"]["authors"] == load("CITATION.cff")["authors"]
    files = [entry["file"] for entry in load("codecheck.yml")["manifest"]]
    assert sum(name.endswith(".png") for name in files) == 12
    assert [name for name in files if not (ROOT / name).is_file()] == []


def test_the_shipped_sweeps_are_valid():
    contents = map(definition.read, ["snr", "length", "wrong-prior"])
    assert [len(definition.build(content).points) for content in contents] == [8, 8, 12]


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("reproduce --help", 0),
        ("reproduce sweep --help", 0),
        ("reproduce --runs 0", 2),
        ("reproduce figures 13", 2),
        ("sysid identify --help", 0),
        ("sysid identify missing.csv -u 1 -y 2", 2),
        ("sysid identify README.md -u 1 -y 2 --overshoot 150", 2),
    ],
)
def test_help_and_argument_errors_need_no_installed_package(command, status):
    bare = [sys.executable, "-S", "-m", *command.split()]
    done = subprocess.run(bare, cwd=ROOT, capture_output=True)
    assert done.returncode == status
    assert b"Traceback" not in done.stderr
    assert b"Installing" not in done.stderr

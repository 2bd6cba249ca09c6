"""Set-up, in a toy checkout whose one dependency is a local wheel. .ci/run tries the real one."""

import os
import shutil
import subprocess
import sys
import zipfile
from importlib import util

import pytest
from support import ROOT

SCRIPT = """
import sys
from reproduce import bootstrap
from sysid.cli.shell import guarded
def action():
    bootstrap.hand_over([], [])
    import toy_dependency
    print(toy_dependency.__file__, toy_dependency.VERSION)
    return 0
sys.exit(guarded("reproduce", action))
"""


@pytest.fixture
def checkout(tmp_path):
    for package, names in {
        "reproduce": ["__init__", "bootstrap"],
        "sysid": ["__init__", "errors"],
        "sysid/cli": ["__init__", "file_arguments", "progress", "shell"],
        "sysid/support": ["__init__", "atomic", "choices", "console", "lock"],
    }.items():
        (tmp_path / package).mkdir()
        for name in names:
            shutil.copy(ROOT / package / f"{name}.py", tmp_path / package)
    (tmp_path / "reproduce/__main__.py").write_text(SCRIPT)
    (tmp_path / "pyproject.toml").write_text('[project]\ndependencies = ["toy-dependency>=1"]')
    (tmp_path / "constraints.txt").write_text("toy-dependency==1")
    (tmp_path / "wheels").mkdir()
    for version in (1, 2):
        add_wheel(tmp_path, "toy_dependency", version)
    return tmp_path


def add_wheel(checkout, package, version):
    name = f"{package}-{version}"
    path = checkout / f"wheels/{name}-py3-none-any.whl"
    with zipfile.ZipFile(path, "w") as wheel:
        wheel.writestr(f"{package}.py", f"VERSION = {version}")
        about = f"Metadata-Version: 2.1\nName: {package}\nVersion: {version}\n"
        wheel.writestr(f"{name}.dist-info/METADATA", about)
        wheel.writestr(f"{name}.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        wheel.writestr(f"{name}.dist-info/RECORD", "")
    return path


def reproduce(checkout, wheels="wheels"):
    offline = {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(checkout / wheels)}
    environment = os.environ | offline | {"PIP_TARGET": str(checkout / "elsewhere")}
    environment["PYTHONPATH"] = str(checkout / "own")  # With -S, all that the user's Python has.
    command = [sys.executable, "-S", "-m", "reproduce"]
    return subprocess.run(command, cwd=checkout, env=environment, capture_output=True, text=True)


def test_a_broken_set_up_recovers_and_installs_the_pinned_version_into_the_venv_alone(checkout):
    broken = reproduce(checkout, wheels="nowhere")
    assert broken.returncode == 2
    assert "Could not install" in broken.stderr
    shutil.rmtree(next((checkout / ".venv").rglob("pip/_internal")))  # As if killed halfway.

    first, second = reproduce(checkout), reproduce(checkout)
    assert "Missing or too old in this Python: toy-dependency" in first.stderr
    assert first.stdout.startswith(str(checkout / ".venv"))
    assert first.stdout.endswith(" 1\n")
    assert (second.stdout, second.stderr) == (first.stdout, "")
    assert util.find_spec("toy_dependency") is None
    assert not (checkout / "elsewhere").exists()


def test_a_venv_of_the_user_s_is_kept_goes_on_without_cvxopt_and_gets_their_mosek(checkout):
    (checkout / ".venv").mkdir()
    (checkout / ".venv/mine.txt").write_text("keep")
    listed = '[project]\ndependencies = ["cvxopt>=1", "toy-dependency>=1"]'
    (checkout / "pyproject.toml").write_text(listed)
    (checkout / "constraints.txt").write_text("toy-dependency==1\nmosek==11")
    add_wheel(checkout, "mosek", 11)
    shutil.unpack_archive(add_wheel(checkout, "mosek", 10), checkout / "own", "zip")

    without = reproduce(checkout)
    assert without.returncode == 0
    assert "Going on with Clarabel" in without.stderr
    assert "network" not in without.stderr
    assert (checkout / ".venv/mine.txt").read_text() == "keep"

    add_wheel(checkout, "cvxopt", 1)
    (checkout / ".venv/lmi-sysid-tried-cvxopt").unlink()  # As the note says.
    assert reproduce(checkout).stderr == ""
    assert next((checkout / ".venv").rglob("mosek.py")).read_text() == "VERSION = 10"


def test_without_wheels_for_the_pins_the_ranges_are_taken_and_one_solver_is_enough(checkout):
    listed = '["toy-dependency>=1", "cvxopt>=1", "clarabel>=1", "h5py>=1; python_version < \'3\'"]'
    (checkout / "pyproject.toml").write_text(f"[project]\ndependencies = {listed}")
    (checkout / "constraints.txt").write_text("toy-dependency==1.5\ncvxopt==1.5")
    add_wheel(checkout, "cvxopt", 2)
    done = reproduce(checkout)
    assert (done.returncode, done.stdout[-3:]) == (0, " 2\n")
    assert "ranges" in done.stderr
    assert "Going on with CVXOPT" in done.stderr
    assert "network" not in done.stderr

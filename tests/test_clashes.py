"""Other packages with our top-level names are noticed."""

import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT


def python(folder, *arguments, site=ROOT):
    environment = os.environ | {"PYTHONPATH": str(site)}
    command = [sys.executable, "-S", *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_a_users_folder_of_experiments_is_not_hidden_in_silence(tmp_path):
    assert not python(tmp_path, "-c", "import experiments").stderr
    (tmp_path / "experiments").mkdir()
    (tmp_path / "experiments/mine.py").touch()
    assert "__init__.py" in python(tmp_path, "-c", "import experiments.mine").stderr

    (tmp_path / "experiments/__init__.py").touch()
    assert python(tmp_path, "-c", "import experiments.mine").returncode == 0
    hidden = python(tmp_path, "-m", "reproduce", "--help")
    assert (hidden.returncode, "hides the package experiments" in hidden.stderr) == (2, True)


@pytest.mark.parametrize("command", ["sysid", "reproduce"])
def test_another_sysid_that_was_installed_over_ours(tmp_path, command):
    for package in ("sysid", "reproduce"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("*.pyc"))
    (tmp_path / "sysid/__init__.py").write_text("__version__ = '0.4'")
    done = python(tmp_path, "-m", command, "--help", site=tmp_path)
    assert (done.returncode, "pip uninstall sysid" in done.stderr) == (2, True)

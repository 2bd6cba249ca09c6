"""A command replaces its own files, all together, and nothing else."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from scipy.io import savemat

from sysid.errors import InputError
from sysid.report import document
from sysid.support import outputs
from sysid.support.atomic import write_text
from sysid.support.outputs import MANIFEST, Outputs

ROOT = Path(__file__).parents[3]
NAMES = ["a.csv", "sub/b.png"]


def write(folder, content=b"1\n", program="sysid", **settings):
    with Outputs(program, folder, NAMES, **settings).writing() as draft:
        (draft / "sub").mkdir()
        for name in NAMES:
            (draft / name).write_bytes(content)


def contents(folder):
    files = (p for p in folder.rglob("*") if p.is_file() and p.name != MANIFEST)
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in files}


def test_own_files_are_replaced_also_in_a_clone_with_other_line_ends(tmp_path):
    write(tmp_path / "first")
    clone = shutil.copytree(tmp_path / "first", tmp_path / "clone")
    (clone / "a.csv").write_bytes(b"1\r\n")
    write(clone, b"2")
    assert contents(clone) == dict.fromkeys(NAMES, b"2")


def test_an_edited_file_and_the_other_programs_need_force(tmp_path):
    write(tmp_path)
    with pytest.raises(InputError, match="not written by reproduce"):
        write(tmp_path, program="reproduce")
    (tmp_path / "a.csv").write_bytes(b"mine")
    with pytest.raises(InputError, match=r"a.csv was changed.*--force"):
        Outputs("sysid", tmp_path, NAMES)
    write(tmp_path, b"2", force=True)
    write(tmp_path, b"3")
    assert contents(tmp_path) == dict.fromkeys(NAMES, b"3")


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_known_under_any_name(tmp_path, link):
    write(tmp_path)
    link(tmp_path / "a.csv", tmp_path / "input")
    with pytest.raises(InputError, match="is an input"):
        write(tmp_path, inputs=[tmp_path / "input"])


def test_force_replaces_a_link_and_not_its_target(tmp_path):
    (tmp_path / "data").write_bytes(b"mine")
    (tmp_path / "a.csv").symlink_to(tmp_path / "data")
    write(tmp_path, force=True)
    assert (tmp_path / "data").read_bytes() == b"mine"


def test_the_check_makes_no_folder_and_refuses_a_file_for_one(tmp_path):
    Outputs("sysid", tmp_path / "new" / "deep", NAMES)
    assert not list(tmp_path.iterdir())
    (tmp_path / "new").touch()
    with pytest.raises(InputError, match="is a file"):
        Outputs("sysid", tmp_path / "new" / "deep", NAMES, force=True)


def test_a_file_that_appears_during_the_work_is_kept(tmp_path):
    planned = Outputs("sysid", tmp_path, NAMES)
    (tmp_path / "a.csv").write_bytes(b"mine")
    with pytest.raises(InputError, match="not written"), planned.writing() as draft:
        (draft / "a.csv").touch()
    assert contents(tmp_path) == {"a.csv": b"mine"}


def test_a_failure_half_way_puts_the_old_set_back(tmp_path, monkeypatch):
    def failing(source, target, move=outputs._move):
        if target.name == "b.png":
            raise PermissionError
        move(source, target)

    write(tmp_path)
    monkeypatch.setattr(outputs, "_move", failing)
    with pytest.raises(PermissionError):
        write(tmp_path, b"2")
    monkeypatch.undo()
    assert contents(tmp_path) == dict.fromkeys(NAMES, b"1\n")
    write(tmp_path, b"3")


def test_copied_files_are_read_but_not_claimed(tmp_path):
    (tmp_path / "mine.json").write_bytes(b"mine")
    with Outputs("sysid", tmp_path, ["a.csv"]).writing(["mine.json", "absent"]) as draft:
        shutil.copy(draft / "mine.json", draft / "a.csv")
    assert (tmp_path / "a.csv").read_bytes() == b"mine"
    with pytest.raises(InputError, match="not written"):
        Outputs("sysid", tmp_path, ["mine.json"])


def test_committed_results_and_released_files_are_own_output():
    results = ROOT / "results"
    pages = "benchmarks.md", "studies/"
    names = [n for n in contents(results) if "pieces/" not in n and not n.startswith(pages)]
    generated = ["design.md", "estimator.md", "joint.md", "step-coverage.md"]
    Outputs("reproduce", results / "studies", generated)
    for folder in (results, *results.glob("sweeps/*")):
        prefix = "" if folder == results else f"sweeps/{folder.name}/"
        own = [n.removeprefix(prefix) for n in names if n.startswith(prefix)]
        Outputs("reproduce", folder, [n for n in own if not n.startswith("sweeps/")])
    Outputs("sysid", ROOT / "tests/release/v1", ["model.json", "model.mat", "priors.json"])
    with pytest.raises(InputError, match="not written by sysid"):
        Outputs("sysid", results, ["report.html"])


def test_a_users_files_of_the_same_names_are_not(tmp_path):
    for name in ("step.png", "step.pdf"):
        Figure().savefig(tmp_path / name, dpi=240)
    for name in ("report.html", "runs.csv", "summary.md", "example1.npz", "model.json"):
        (tmp_path / name).write_text("[1]\n")
    shutil.copy(ROOT / "tests/release/v1/model.mat", tmp_path)
    with (tmp_path / "model.mat").open("ab") as stream:
        savemat(stream, {"measured": [1.0, 2.0]})
    for name in contents(tmp_path):
        with pytest.raises(InputError, match="not written"):
            Outputs("sysid", tmp_path, [name])


def test_a_file_name_that_is_not_utf8_can_be_shown():
    name = b"caf\xe9.csv".decode(errors="surrogateescape")
    for text in (document.html(name, [name]), document.markdown([name]), document.text([name])):
        assert "caf\ufffd.csv".encode() in text.encode()


def test_the_drafts_of_a_killed_command_are_cleared_and_those_of_a_live_one_are_not(tmp_path):
    killed = (
        "import os, pathlib, sys; from sysid.support.outputs import Outputs\n"
        "with Outputs('sysid', pathlib.Path(sys.argv[1]), []).writing(): os._exit(1)"
    )
    subprocess.run([sys.executable, "-c", killed, tmp_path], cwd=ROOT)
    (left,) = tmp_path.iterdir()
    with Outputs("sysid", tmp_path, ["c.csv"]).writing() as draft:
        assert not left.exists()
        (draft / "c.csv").write_bytes(b"1\n")
        write(tmp_path)
    assert contents(tmp_path) == dict.fromkeys([*NAMES, "c.csv"], b"1\n")


def test_the_error_for_a_locked_file_names_that_file(tmp_path, monkeypatch):
    def replace(source, target):
        if target.name == "a.csv":
            raise PermissionError(13, "Access is denied", str(source), 5, str(target))
        return os.replace(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    for action in (lambda: write(tmp_path), lambda: write_text(tmp_path / "a.csv", "")):
        with pytest.raises(PermissionError) as caught:
            action()
        assert (caught.value.filename, caught.value.filename2) == (str(tmp_path / "a.csv"), None)
    assert not contents(tmp_path)

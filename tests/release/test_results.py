"""The results in `v1` and `v2` are as `reproduce` wrote them at the commits 5af9ca0 and 3038fd2."""

import csv
import json
import shutil
from pathlib import Path

import pytest

from experiments.claims import dependence
from experiments.claims.simulated import ASSERTED
from experiments.examples import EXAMPLES
from experiments.simulation import paper, stored
from reproduce import reference, report, studies
from reproduce.cli import run
from reproduce.report import beyond
from reproduce.verify import claims, committed, files, runs, sweeps
from reproduce.verify.compare import Changed, Held, Unchecked
from reproduce.verify.fresh import Fresh

HERE = Path(__file__).parent
FOLDERS = V1, V2 = HERE / "v1/results", HERE / "v2/results"
FRESH = Fresh(quick=False, jobs=1)

each_release = pytest.mark.parametrize("folder", FOLDERS, ids=["v1", "v2"])


def mismatches(findings):
    return [line for line in findings if not isinstance(line, Changed | Unchecked)]


def nearly(cell):
    return pytest.approx(cell, rel=1e-3) if isinstance(cell, float) else cell


@each_release
@pytest.mark.parametrize("name", EXAMPLES)
def test_released_runs_open_and_recompute(folder, name):
    assert stored.load(folder, name).runs == 2
    assert mismatches(runs.check(folder, name, FRESH)) == []


@pytest.mark.parametrize(
    ("folder", "changes"),
    [
        (V1, ["ex3-wd-bound was “erratum”, and is “reproduced”", "ex3-real-poles-close was"]),
        (V2, ["ex3-tight-improves was “depends”, and is “not", "proposed-is-circle is “erratum”"]),
    ],
)
def test_released_claims_open_and_their_changed_verdicts_are_named(folder, changes):
    found = list(claims.check(folder, FRESH))
    assert mismatches(found) == []
    changed = "\n".join(line for line in found if isinstance(line, Changed))
    assert [words for words in changes if words not in changed] == []
    assert "sdp-has-minimum" not in changed


def test_a_changed_number_in_released_claims_is_noticed():
    judged = paper.load(V2)
    next(c for c in judged["claims"] if c["id"] == "ex2-red-hurts")["values"][0] += 0.1
    (fault,) = mismatches(claims.content(judged, studies.used(V2, "sensitivity"), FRESH))
    assert "ex2-red-hurts" in fault


@each_release
def test_every_released_claim_keeps_its_id(folder):
    judged = paper.load(folder)
    then = set(reference.released(judged["version"])["claims"])
    assert {claim["id"] for claim in judged["claims"]} == then <= set(reference.load()["claims"])


def test_the_first_release_s_studies_open():
    assert studies.load(V1, "sensitivity")["readings"]["literal"]["claims"]
    assert studies.source(V1, "sensitivity") == studies.COMMITTED
    assert beyond.blocks(studies.used(V1, "beyond"))
    for name in ("sensitivity", "beyond"):
        (note,) = committed.study(V1, name, FRESH)
        assert isinstance(note, Unchecked)


def test_the_second_release_s_studies_open():
    """Its sensitivity study lacks one count, so it has no word on stability."""
    study = studies.used(V2, "sensitivity")
    assert (study["version"], studies.source(V2, "sensitivity")) == (2, V2)
    assert report.sensitivity.parts(study)
    assert beyond.blocks(studies.used(V2, "beyond"))
    silent = [claim.id for claim in ASSERTED if not dependence.readings(claim, study)]
    assert silent == ["constrained-stable"]
    for name in ("sensitivity", "beyond"):
        found = list(committed.study(V2, name, FRESH))
        assert mismatches(found) == []
        assert any(isinstance(line, Held) for line in found)


@pytest.mark.parametrize("folder", [V1 / "sweeps/noise", V2 / "sweeps/method"], ids=["v1", "v2"])
def test_a_released_sweep_opens_and_recomputes(folder):
    plots = [f"{folder / name} is missing" for name in ("plot.png", "plot.pdf")]
    assert mismatches(sweeps.check(folder, FRESH)) == plots  # They are too large to keep here.


def test_a_released_sweep_s_file_gives_the_same_tables(tmp_path):
    assert run(["sweep", str(HERE / "v2/method.toml"), "--jobs", "1", "--out", str(tmp_path)]) == 0
    old = V2 / "sweeps/method"
    for name in ("runs.csv", "summary.csv"):
        now, then = (sweeps._read(folder / name) for folder in (tmp_path, old))
        assert now == [{key: nearly(value) for key, value in row.items()} for row in then]
    now, then = (json.loads((folder / "sweep.json").read_bytes()) for folder in (tmp_path, old))
    assert now["first_point"] == then["first_point"]


@each_release
def test_released_results_are_drawn_and_exported(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "results")
    (copy / "notes.txt").write_text("An earlier release let a file of one's own lie here.")
    assert mismatches(files.check(copy)) == []
    assert run(["figures", "9", "--out", str(copy)]) == 0
    assert run(["export", "1", "--out", str(copy), "--to", str(tmp_path / "to")]) == 0
    with (tmp_path / "to/example1_results.csv").open() as stream:
        assert len(list(csv.DictReader(stream))) == 2 * 3

"""The results in `v1/results` are as `reproduce` of the release at commit 5af9ca0 wrote them."""

from pathlib import Path

import pytest

from experiments.examples import EXAMPLES
from experiments.simulation import paper, stored
from reproduce import reference, studies
from reproduce.report import beyond
from reproduce.verify import claims, committed, runs, sweeps
from reproduce.verify.compare import Changed, Unchecked
from reproduce.verify.fresh import Fresh

FOLDER = Path(__file__).parent / "v1/results"
FRESH = Fresh(quick=False, jobs=1)


def mismatches(findings):
    return [line for line in findings if not isinstance(line, Changed | Unchecked)]


@pytest.mark.parametrize("name", EXAMPLES)
def test_released_runs_open_and_recompute(name):
    assert stored.load(FOLDER, name).runs == 2
    assert mismatches(runs.check(FOLDER, name, FRESH)) == []


def test_released_claims_open_and_their_changed_verdicts_are_named():
    found = list(claims.check(FOLDER, FRESH))
    assert mismatches(found) == []
    changed = "\n".join(line for line in found if isinstance(line, Changed))
    assert "ex3-wd-bound was “erratum”, and is “reproduced”" in changed
    assert "ex3-real-poles-close was “not reproduced”, and is “depends”" in changed
    assert "sdp-has-minimum" not in changed


def test_every_released_claim_keeps_its_id():
    assert {c["id"] for c in paper.load(FOLDER)["claims"]} == set(reference.released()["claims"])
    assert set(reference.released()["claims"]) <= set(reference.load()["claims"])


def test_released_studies_open():
    assert studies.load(FOLDER, "sensitivity")["readings"]["literal"]["claims"]
    assert studies.source(FOLDER, "sensitivity") == studies.COMMITTED
    assert beyond.blocks(studies.used(FOLDER, "beyond"))
    for name in studies.NAMES:
        (note,) = committed.study(FOLDER, name, FRESH)
        assert isinstance(note, Unchecked)


def test_a_released_sweep_opens_and_recomputes():
    folder = FOLDER / "sweeps/noise"
    plots = [f"{folder / name} is missing" for name in ("plot.png", "plot.pdf")]
    assert mismatches(sweeps.check(folder, FRESH)) == plots  # They are too large to keep here.

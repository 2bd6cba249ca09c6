import json
import re
import shutil
import subprocess
import sys

import pytest
from support import ROOT

import paper_figures
from experiments import benchmarks, examples
from experiments.simulation import monte_carlo, paper, stored
from experiments.studies import beyond, sensitivity
from reproduce import cli, report, studies
from reproduce.verify import claims, committed
from reproduce.verify.compare import Unchecked
from reproduce.verify.fresh import Fresh
from sysid.projection import sdp
from sysid.support.atomic import write_json


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """A whole run with other settings than the committed ones."""
    folder = tmp_path_factory.mktemp("small")
    before = {path: path.read_bytes() for path in studies.COMMITTED.iterdir()}
    options = ["--runs", "2", "--seed", "3", "--reading", "unit-prbs", "--out", str(folder)]
    done = subprocess.run(
        [sys.executable, "-m", "reproduce", *options], cwd=ROOT, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    assert done.stderr.count(b"MOSEK is installed") <= 1
    assert b"2/2" in done.stdout
    assert before == {path: path.read_bytes() for path in studies.COMMITTED.iterdir()}
    return folder


def test_a_run_with_other_settings_verifies(small):
    assert cli.run(["verify", "--quick", "--out", str(small)]) == 0
    example = stored.load(small, "example1")
    assert (example.seed, example.runs, example.example.prbs_level) == (3, 2, 1)
    assert set(example.results["inner"]["solver"]) == {sdp.candidates("auto")[0]}


def test_another_seed_does_not_let_a_verdict_through(small):
    judged = paper.load(small)
    next(c for c in judged["claims"] if c["id"] == "constrained-stable")["verdict"] = "partly"
    found = claims.content(judged, studies.used(small, "sensitivity"), Fresh(quick=True, jobs=1))
    assert [line for line in found if "constrained-stable verdict" in line]


def test_the_whole_check_recomputes_the_numbers_that_the_quick_one_says_it_skips(small):
    judged, study = paper.load(small), studies.used(small, "sensitivity")
    judged["examples"]["example2"]["estimators"]["red"]["pole_error"] *= 2
    quick, whole = (list(claims.content(judged, study, Fresh(q, 1))) for q in (True, False))
    assert all(isinstance(line, Unchecked) for line in quick)
    assert any("15 start states" in line for line in quick)
    (fault,) = (line for line in whole if not isinstance(line, Unchecked))
    assert "example2 estimators red pole_error" in fault


def test_the_report_is_one_page_with_the_answer_first(small):
    page = (small / "report.html").read_text(encoding="utf-8")
    first, *headings = re.split(r"<h2[^>]*>(.*?)</h2>", page)
    assert headings[:6:2] == ["What was replicated", "What holds", "What does not hold"]
    assert headings.index("Rivals") < headings.index("Appendix: the claims")
    assert "thesis" in first
    assert "<img" in first
    assert "chosen knowing its effect" in first
    assert page.count("<details>") == page.count("</details>") > 2
    assert page.count('src="data:image/png') == page.count("src=") == len(paper_figures.ALL)
    assert not re.search(r'href="[^#]|<script|<link', page)
    for claim in json.loads((small / "claims.json").read_bytes())["claims"]:
        assert claim["id"] in page


def test_figures_are_redrawn_to_the_same_bytes_without_solving(small, tmp_path, monkeypatch):
    shutil.copytree(small / "runs", tmp_path / "runs")
    monkeypatch.delattr(sdp, "solve")
    monkeypatch.delattr(monte_carlo, "run_batch")
    assert cli.run(["figures", "7", "fig12", "--out", str(tmp_path)]) == 0
    drawn = sorted((tmp_path / "figures").iterdir())
    assert [path.stem for path in drawn[::2]] == [paper_figures.NAMES[6], paper_figures.NAMES[11]]
    assert all(path.read_bytes() == (small / "figures" / path.name).read_bytes() for path in drawn)


def test_a_folders_own_studies_take_the_place_of_the_committed_ones(small, tmp_path, monkeypatch):
    folder = shutil.copytree(small, tmp_path / "copy")
    monkeypatch.delenv("SYSID_DATA", raising=False)
    kept = {k: v for k, v in sensitivity.variants().items() if k in ("default", "Timing: literal")}
    monkeypatch.setattr(sensitivity, "variants", lambda: kept)
    monkeypatch.setattr(beyond, "EXAMPLES", beyond.EXAMPLES[:1])
    fresh = Fresh(True, 1, redone=("sensitivity", "beyond"))
    for name in fresh.redone:
        write_json(folder / f"{name}.json", fresh.study(name, 1, 0))
        assert list(committed.study(folder, name, fresh)) == []
    summary = report.as_markdown(report.parts(folder))
    assert summary.count("in this folder: made with --runs 1 ") == 2
    assert "gave no model under “Timing: literal”. The cause: Input 1" in summary
    assert "Error:" not in summary

    forged = studies.load(folder, "beyond")
    forged["examples"]["example1"]["prior_adds"][0] *= 2
    write_json(folder / "beyond.json", forged | {"checksum": studies.checksum(forged)})
    (fault,) = committed.study(folder, "beyond", fresh)
    assert "prior_adds" in fault


@pytest.mark.parametrize("command", [[], ["figures", "1"]])
def test_a_users_own_file_is_not_replaced(command, tmp_path, capsys):
    own = tmp_path / "figures/fig01_damping.png"
    own.parent.mkdir()
    own.write_text("mine")
    assert cli.run([*command, "--out", str(tmp_path)]) == 2
    assert "--force" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["mine"]
    if command:
        assert cli.run([*command, "--out", str(tmp_path), "--force"]) == 0
        assert own.read_bytes().startswith(b"\x89PNG")


def test_the_committed_run_has_700_constrained_models_inside_and_no_failure():
    inside = 0
    for name, example in examples.EXAMPLES.items():
        found = stored.load(ROOT / "results", name)
        assert found.example == example
        for estimator in example.estimators[1:]:
            table = found.results[estimator.name]
            assert not any(table["error"])
            inside += estimator.region(example.dt).contains(table["poles"]).all(axis=1).sum()
    assert inside == 700


def test_the_readme_gives_the_summary_s_tally_and_headline_figures():
    readme, summary = (
        " ".join((ROOT / name).read_text(encoding="utf-8").split())
        for name in ("README.md", "results/summary.md")
    )
    pattern = r"\d+ of the \d+ simulated claims hold, \d+ hold partly and \d+ fail"
    assert re.search(pattern, readme)[0] == re.search(pattern, summary)[0]
    headline = re.search(r"\*\*What we measured.*?\*\*Reproduce", readme)[0]
    article = summary.partition("## References")[0]
    figures = re.findall(r"\d\.\d\d", headline)
    assert figures
    assert [figure for figure in figures if figure not in article] == []


def test_the_tally_says_first_what_holds_in_this_run():
    judged, study = paper.load(ROOT / "results"), studies.load(studies.COMMITTED, "sensitivity")
    here = [claim["here"] for claim in judged["claims"]]
    counts = [int(n) for n in re.findall(r"\d+", report.verdicts.tally(judged["claims"], study))]
    holds, partly, fails = map(here.count, ("reproduced", "partly", "not reproduced"))
    assert counts[:4] == [holds, holds + partly + fails, partly, fails]
    by_id = {claim["id"]: claim for claim in judged["claims"]}
    assert counts[4] == sum(
        claim["here"] == "not reproduced" and "holds at" in (claim["holds"] or "")
        for claim in by_id.values()
    )
    assert by_id["ex3-tight-improves"]["verdict"] == "not reproduced"


def test_figures_without_results_say_what_to_run(tmp_path, capsys):
    assert cli.run(["figures", "9", "--out", str(tmp_path)]) == 2
    assert "Run `reproduce --out" in capsys.readouterr().err


def test_the_command_offers_every_reading_and_benchmark():
    assert tuple(benchmarks.PARTS) == cli.BENCHMARKS
    assert tuple(examples.READINGS) == cli.READINGS

import json
import re
import shutil
import subprocess
import sys

import pytest
from support import ROOT

import paper_figures
from experiments import benchmarks, examples
from experiments.simulation import monte_carlo, stored
from experiments.studies import beyond, sensitivity
from reproduce import cli, reference, report
from sysid.projection import sdp
from sysid.support import formats


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """A whole run with other settings than the committed ones."""
    folder = tmp_path_factory.mktemp("small")
    before = {path: path.read_bytes() for path in reference.FOLDER.iterdir()}
    options = ["--runs", "2", "--seed", "3", "--reading", "unit-prbs", "--out", str(folder)]
    done = subprocess.run(
        [sys.executable, "-m", "reproduce", *options], cwd=ROOT, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    assert done.stderr.count(b"MOSEK") <= 1
    assert b"2/2" in done.stdout
    assert before == {path: path.read_bytes() for path in reference.FOLDER.iterdir()}
    return folder


def test_a_run_with_other_settings_verifies(small):
    assert cli.run(["verify", "--quick", "--out", str(small)]) == 0
    example = stored.load(small, "example1")
    assert (example.seed, example.runs, example.example.prbs_level) == (3, 2, 1)
    assert set(example.results["inner"]["solver"]) == {sdp.candidates("auto")[0]}


def test_the_report_is_one_page_with_the_verdicts_first(small):
    page = (small / "report.html").read_text(encoding="utf-8")
    headings = re.findall(r"<h2[^>]*>(.*?)</h2>", page)
    assert headings == [
        "Verdicts",
        "Figures",
        "Metrics",
        "Sensitivity",
        "Beyond the paper",
        "Provenance",
    ]
    assert page.count('src="data:image/png') == page.count("src=") == 12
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
    monkeypatch.setattr(sensitivity, "READINGS", ["default", "literal"])
    monkeypatch.setattr(sensitivity, "CHOICES", {})
    monkeypatch.setattr(beyond, "EXAMPLES", beyond.EXAMPLES[:1])
    formats.save(folder / "sensitivity.json", "sensitivity", sensitivity.study(1, 0, 1))
    formats.save(folder / "beyond.json", "beyond", beyond.study(1, 0, 1))
    report.write(folder)
    summary = (folder / "summary.md").read_text(encoding="utf-8")
    assert summary.count("in this folder: 1 runs") == 2
    assert "Under “literal”" in summary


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


def test_figures_without_results_say_what_to_run(tmp_path, capsys):
    assert cli.run(["figures", "9", "--out", str(tmp_path)]) == 2
    assert "Run `reproduce --out" in capsys.readouterr().err


def test_the_command_offers_every_reading_and_benchmark():
    assert tuple(benchmarks.PARTS) == cli.BENCHMARKS
    assert tuple(examples.READINGS) == cli.READINGS

import pkgutil
import re
import runpy
import subprocess
import sys
from dataclasses import replace

import control
import numpy as np
import pytest
from support import ROOT

from experiments.examples import EXAMPLES
from experiments.simulation import monte_carlo, paper, records, stored, summary
from reproduce import studies
from sysid.projection import sdp

PAGE = (ROOT / "docs/reference/equations.md").read_text(encoding="utf-8")


@pytest.fixture
def calls(monkeypatch):
    """Counts the calls of python-control's simulator and of picos."""
    picos = pytest.importorskip("picos")
    count = {"forced_response": 0, "execute": 0}

    def watch(owner, name):
        real = getattr(owner, name)

        def counted(*arguments, **options):
            count[name] += 1
            return real(*arguments, **options)

        monkeypatch.setattr(owner, name, counted)

    watch(control, "forced_response")
    watch(picos.modeling.strategy.Strategy, "execute")
    return count


@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
@pytest.mark.parametrize("name", EXAMPLES)
def test_a_script_gives_the_runs_of_reproduce(name, tmp_path, monkeypatch, capsys, calls):
    drawn = []
    monkeypatch.setattr("paper_figures.render", lambda figure, *_: drawn.append(figure))
    monkeypatch.setattr(sys, "argv", ["", "--runs", "3", "--jobs", "1", "--out", str(tmp_path)])
    with pytest.raises(SystemExit, match="0"):
        runpy.run_module(f"experiments.{name}", run_name="__main__")
    printed, found = capsys.readouterr().out, stored.load(tmp_path, name)
    assert found.example == EXAMPLES[name]
    assert drawn
    assert all(name in figure for figure in drawn)
    solved = sum(np.sum(t["solver"] == sdp.candidates("auto")[0]) for t in found.results.values())
    assert calls == {"forced_response": 1 + 3, "execute": solved}
    assert solved >= 3
    for estimator, table in stored.load(ROOT / "results", name).results.items():
        assert re.search(rf"Example {name[-1]} +{estimator} +0\.\d", printed)
        errors = found.results[estimator]["response_error"]
        np.testing.assert_allclose(errors, table["response_error"][:3], atol=2e-3)


def test_a_script_draws_its_figure_on_two_jobs_and_keeps_a_user_s_file(tmp_path):
    command = [sys.executable, "-m", "experiments.example2", "--runs", "2", "--jobs", "2"]
    figure = tmp_path / "figures/fig10_example2_poles.png"
    figure.parent.mkdir()
    figure.write_text("mine")
    for flags, status, start in (([], 2, b"mine"), (["--force"], 0, b"\x89PNG")):
        done = subprocess.run([*command, "--out", tmp_path, *flags], cwd=ROOT, capture_output=True)
        assert (done.returncode, figure.read_bytes()[:4]) == (status, start), done.stderr


def test_the_verdicts_come_from_python_control_and_picos(calls, monkeypatch):
    monkeypatch.setattr(paper.claims, "of_the_text", list)
    study = studies.load(studies.COMMITTED, "sensitivity")
    judged, drawn = paper.run("default", 1, 0, "auto", 1, study)
    tables = [s for example in judged["examples"].values() for s in example["estimators"].values()]
    solved = sum(each["solvers"].get(judged["settings"]["solver"], 0) for each in tables)
    # Two plants from 15 start states, each with one clean output and one noise.
    assert calls == {"forced_response": 2 * 15 * 2, "execute": solved}
    assert {name for each in tables for name in each["solvers"]} <= {"none", "cvxopt", "mosek"}
    assert [each.example.prbs_state for each in drawn] == [
        example["median_state"] for example in judged["examples"].values()
    ]


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_quick_simulator_and_solver_give_the_same_models(name):
    example = EXAMPLES[name]
    (stack,) = monte_carlo.run([example], 4, 1, simulator=records.by_control)
    (quick,) = monte_carlo.run([replace(example, solver="clarabel")], 4, 1)
    np.testing.assert_allclose(*(r["unconstrained"]["A"] for r in (stack, quick)), atol=1e-9)
    for estimator in stack:
        for key in ("pole_error", "response_error"):
            np.testing.assert_allclose(stack[estimator][key], quick[estimator][key], atol=2e-3)


def test_every_name_on_the_page_of_equations_resolves():
    names = re.findall(r"`((?:sysid|experiments)\.[\w.]+)`", PAGE)
    assert len(names) > 20
    for name in names:
        assert pkgutil.resolve_name(name) is not None


def test_the_page_leads_from_every_equation_and_fact():
    spans = re.findall(r"\((\d+)\)(?: to \((\d+)\))?", PAGE)
    numbers = {n for first, last in spans for n in range(int(first), int(last or first) + 1)}
    assert numbers == set(range(1, 37))
    assert set(re.findall(r"(?:Fact|Lemma) 4\.(\d)", PAGE)) == set("123456")


def test_a_failure_is_told_in_a_sentence_and_not_as_an_exception():
    causes = {"InputError: Input 1 excites too little: it has order 1. Use a PRBS.": 3}
    (line,) = summary.failures({"example1": {"inner": {"causes": causes}}})
    assert str(line) == "3 estimate(s) gave no model. The cause: Input 1 excites too little."

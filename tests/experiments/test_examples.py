import pkgutil
import re
import runpy

import pytest
from support import ROOT

from experiments.examples import EXAMPLES
from experiments.simulation import summary

PAGE = (ROOT / "docs/reference/equations.md").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs_alone_and_prints_its_table(name, monkeypatch, capsys):
    monkeypatch.setattr(summary, "RUNS", 2)
    runpy.run_module(f"experiments.{name}", run_name="__main__")
    printed = capsys.readouterr().out
    for estimator in EXAMPLES[name].estimators:
        assert re.search(rf"Example {name[-1]} +{estimator.name} +0\.\d", printed)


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

"""What a notebook shows of a result."""

import dataclasses
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pytest
from scipy import signal
from support import ROOT

import sysid

NAME = "<script>a</script> $x^$ & <td>"


class Cell(HTMLParser):
    def __init__(self, result):
        super().__init__()
        self.tags, self.text, self.sources = set(), "", []
        self.feed(result._repr_html_())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.sources += [value for key, value in attrs if key == "src"]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def results():
    rng = np.random.default_rng(0)
    u = np.r_[np.zeros(30), np.ones(120), np.repeat(rng.choice([0.0, 1.0], 100), 3)]
    y = signal.lfilter([0, 0.5], [1, -1.6, 0.85], u) + 0.02 * rng.standard_normal(len(u))
    found = sysid.estimate(sysid.Record(u, y, 0.1, u_names=("u",), y_names=(NAME,)), order=2)
    priors = sysid.step_priors(0.1 * np.arange(150), y[:150])
    doubted = (dataclasses.replace(each, warnings=(NAME,)) for each in (found, priors))
    return dict(zip(("fit", "estimate", "step"), (found.fit, *doubted), strict=True))


@pytest.mark.parametrize(
    ("kind", "words"),
    [("fit", f"u to {NAME}"), ("estimate", f"Warning: {NAME}"), ("step", f"Warning: {NAME}")],
)
def test_a_cell_has_the_summary_and_one_plot_and_nothing_that_acts_outside_it(results, kind, words):
    cell = Cell(results[kind])
    assert words in cell.text
    assert "ζ" in cell.text
    assert [source[:22] for source in cell.sources] == ["data:image/png;base64,"]
    assert not cell.tags & {"script", "style", "link", "html", "body"}


def test_showing_a_model_loads_no_estimator_and_opens_no_figure():
    code = (
        "import sys, sysid; sysid.load_model('tests/release/v1/model.json')._repr_html_();"
        "assert not {'sysid.estimation', 'matplotlib.pyplot'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)

"""The results in `v1/results` are as `reproduce` of the release at commit 5af9ca0 wrote them."""

from pathlib import Path

import pytest

from experiments.examples import EXAMPLES
from experiments.simulation import stored
from sysid.support import formats

FOLDER = Path(__file__).parent / "v1/results"


@pytest.mark.parametrize("name", EXAMPLES)
def test_released_runs_open(name):
    found = stored.load(FOLDER, name)
    assert (found.runs, found.example.plant) == (2, EXAMPLES[name].plant)


@pytest.mark.parametrize("path", sorted(FOLDER.rglob("*.json")), ids=lambda path: path.name)
def test_released_documents_open(path):
    assert formats.load(path, path.stem)["provenance"]["commit"]

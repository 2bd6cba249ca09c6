"""Check the figures against the stored runs, and the report against all that it shows."""

import base64
import io
import itertools
import re
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import paper_figures
from experiments.simulation import paper
from paper_figures import seal

from .. import report, studies
from ..report import page
from .compare import Findings, Held, Skipped, Unchecked, differences

_EMBEDDED = re.compile(r'(?<=src="data:image/png;base64,)[^"]*')
_ENDINGS = {".png": b"IEND\xaeB`\x82", ".pdf": b"%%EOF", ".html": b"</html>", ".md": b"|"}


def figures(folder: Path) -> Findings:
    earlier, used = paper.load(folder)["version"] < paper.VERSION, studies.all_used(folder)
    yield Unchecked("How matplotlib turned the plotted numbers into pixels.")
    for name in paper_figures.ALL:
        paths = [folder / paper_figures.file_of(name, end) for end in paper_figures.SUFFIXES]
        if not earlier:
            yield from showing(paths, paper_figures.build(name, folder, used))
        elif name in paper_figures.NAMES or any(path.exists() for path in paths):
            yield from as_drawn(paths)


def as_drawn(paths: list[Path]) -> Findings:
    """An earlier release drew its figures in its own way, so they can only be intact."""
    for path in paths:
        if faults := list(whole([path])):
            yield from faults
        elif not (found := seal.read(path.read_bytes())):
            yield Skipped(path)
        else:
            yield Held(path) if found[1] else f"{path} was changed after it was drawn"


def showing(paths: list[Path], figure: Figure) -> Findings:
    """The files are as they were drawn, and were drawn from the numbers in `figure`."""
    expected = seal.shown(figure)
    for path in paths:
        if faults := list(whole([path])):
            yield from faults
        elif not (found := seal.read(path.read_bytes())) or not found[1]:
            yield f"{path} was changed after it was drawn"
        elif faults := list(differences("its", found[0], expected, "plotted values")):
            yield f"{path} does not show the stored results: {faults[0]}"


def whole(paths: list[Path]) -> Findings:
    for path in paths:
        if not path.is_file():
            yield f"{path} is missing"
        elif not path.read_bytes().rstrip().endswith(_ENDINGS[path.suffix]):
            yield f"{path} is damaged"


def pages(folder: Path) -> Findings:
    html, markdown = paths = [folder / name for name in report.FILES]
    faults = list(whole(paths))
    yield from faults
    if paper.load(folder)["version"] < paper.VERSION:
        yield from map(Skipped, paths)
    elif not faults:
        parts = report.parts(folder)
        yield from same_page(markdown, report.as_markdown(parts))
        yield from same_page(html, page.html(report.TITLE, parts, folder))


def same_page(path: Path, expected: str) -> Findings:
    """The text is the same to the letter, and each embedded picture to within its compression."""
    found = path.read_text(encoding="utf-8")
    if found == expected:
        return
    ours, theirs = (_EMBEDDED.sub("", text).splitlines() for text in (found, expected))
    if ours != theirs:
        pairs = enumerate(itertools.zip_longest(ours, theirs), 1)
        line = next(number for number, (a, b) in pairs if a != b)
        yield f"{path}, line {line}, does not follow from the stored results"
        return
    for number, pair in enumerate(zip(*map(_EMBEDDED.findall, (found, expected)), strict=True), 1):
        first, second = map(_pixels, pair)
        if first.shape != second.shape or np.abs(first - second).max() > 32:
            yield f"{path}: picture {number} is not the stored figure"


def _pixels(encoded: str) -> Any:
    with Image.open(io.BytesIO(base64.b64decode(encoded))) as image:
        return np.asarray(image.convert("RGB").reduce(4), int)

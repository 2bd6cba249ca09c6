"""What this report needs beyond `sysid.report.document`: folded parts, and figures in Markdown."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path

import paper_figures
from sysid.report import document
from sysid.report.document import Block


@dataclass(frozen=True)
class Fold:
    """Blocks that stay hidden until their title is clicked."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Shown:
    """A figure from `paper_figures`."""

    name: str
    title: str


Part = Block | Fold | Shown


def html(title: str, parts: Sequence[Part], folder: Path) -> str:
    """One self-contained page, with the figures that are in `folder`."""

    def picture(part: Shown) -> list[Block]:
        png = (folder / paper_figures.file_of(part.name)).read_bytes()
        return [document.Picture(png, part.title, paper_figures.caption(part.name))]

    tags: list[str] = []
    blocks = [
        block for p in parts for block in (picture(p) if isinstance(p, Shown) else _flat(p, tags))
    ]
    page = document.html(title, blocks)
    for number, tag in enumerate(tags):
        page = page.replace(f"<p>{_slot(number)}</p>", tag)
    return page


def markdown(parts: Sequence[Part]) -> str:
    """The same, with links to the figures."""
    tags: list[str] = []
    page = document.markdown([block for part in parts for block in _flat(part, tags)])
    for number, tag in enumerate(tags):
        page = page.replace(_slot(number), tag)
    return page


def _flat(part: Part, tags: list[str]) -> Iterator[Block]:
    """The document escapes all text. So markup goes into `tags`, and a slot keeps its place."""

    def slot(tag: str) -> str:
        tags.append(tag)
        return _slot(len(tags) - 1)

    if isinstance(part, Fold):
        yield slot(f"<details><summary>{escape(part.title)}</summary>")
        yield from part.blocks
        yield slot("</details>")
    elif isinstance(part, Shown):
        yield slot(f"![{part.title}]({paper_figures.file_of(part.name)})")
        yield f"{part.title}. {paper_figures.caption(part.name)}"
    else:
        yield part


def _slot(number: int) -> str:
    return f"\0{number}\0"

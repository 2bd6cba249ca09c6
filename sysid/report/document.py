"""A report as a list of blocks, written as one self-contained HTML page, Markdown or plain text.

Every string is escaped where it is written, so a user's text stays text.
"""

import base64
import io
import math
import re
import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from importlib import resources


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Marked:
    """A table cell or a paragraph that stands out. `tone` is "good", "fair", "bad" or "note"."""

    text: str
    tone: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Table:
    """On a narrow screen each row becomes a card, with a line for each cell if it is `prose`."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    prose: bool = False


@dataclass(frozen=True)
class Picture:
    """Shown in HTML only."""

    png: bytes
    title: str
    caption: str = ""


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


Block = str | Heading | Marked | Table | Picture | Bullets


def cell(value: object) -> str:
    """Three significant digits for a float, and a dash for what is missing."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "–"
    if isinstance(value, float):
        return f"{value:.0f}" if 100 <= abs(value) < 1e6 else f"{value:#.3g}"
    return str(value)


def html(title: str, blocks: Sequence[Block]) -> str:
    sections = [b.text for b in blocks if isinstance(b, Heading) and b.level == 2]
    links = " ".join(f'<a href="#{_anchor(text)}">{escape(text)}</a>' for text in sections)
    css = resources.files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    page = "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(title)}</title>\n<style>\n{css}</style>\n</head>\n<body>\n<main>",
            f"<h1>{escape(title)}</h1>\n<nav>{links}</nav>",
            *map(_html_block, blocks),
            "</main>\n</body>\n</html>\n",
        ]
    )
    return _encodable(page)


def fragment(blocks: Sequence[Block]) -> str:
    """HTML for a notebook's cell. Its styles are inline, so they touch nothing around it."""
    body = "\n".join(map(_html_block, blocks))
    for tone, colour in {"good": "#2e9e4f", "fair": "#e0a800", "bad": "#d9434b"}.items():
        bar = f"border-left: 4px solid {colour}; padding: .3em .7em"
        body = body.replace(f'<p class="{tone}">', f'<p style="{bar}">')
    for tag in ("<td ", "<th "):
        body = body.replace(tag, f'{tag}style="text-align: left; padding: .3em .7em" ')
    body = body.replace("<img ", '<img style="max-width: 100%" ')
    body = body.replace("<figure>", '<figure style="margin: 1em 0">')
    # The classes keep MathJax from typesetting a "$" in a name.
    opening = '<div class="tex2jax_ignore mathjax_ignore" style="max-width: 52em">'
    return _encodable(f"{opening}\n{body}\n</div>")


def markdown(blocks: Sequence[Block]) -> str:
    def row(cells: Sequence[object]) -> str:
        return "| " + " | ".join(_markdown_text(cell(value)) for value in cells) + " |"

    parts = []
    for block in blocks:
        if isinstance(block, Heading):
            parts.append("#" * block.level + " " + _markdown_text(block.text))
        elif isinstance(block, Table):
            rule = "|" + "---|" * len(block.header)
            parts.append("\n".join([row(block.header), rule, *map(row, block.rows)]))
        elif isinstance(block, Bullets):
            parts.append("\n".join(f"- {_markdown_text(item)}" for item in block.items))
        elif not isinstance(block, Picture):
            parts.append(_markdown_text(str(block)))
    return _encodable("\n\n".join(parts) + "\n")


def text(blocks: Sequence[Block]) -> str:
    """For a terminal."""
    parts = []
    for block in blocks:
        if isinstance(block, Heading):
            parts.append(f"{block.text}\n{'-' * len(block.text)}")
        elif isinstance(block, Table):
            rows = [list(map(cell, row)) for row in [block.header, *block.rows]]
            widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
            parts.append("\n".join("  ".join(map(_padded, r, widths)).rstrip() for r in rows))
        elif isinstance(block, Bullets):
            parts.append("\n".join(_wrapped(item, "- ") for item in block.items))
        elif not isinstance(block, Picture):
            parts.append(_wrapped(str(block)))
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", _encodable("\n\n".join(parts)))


def _wrapped(content: str, bullet: str = "") -> str:
    indent = " " * len(bullet)
    wrapper = textwrap.TextWrapper(
        100, bullet, indent, break_long_words=False, break_on_hyphens=False
    )
    return wrapper.fill(content)


def _width(content: str) -> int:
    """In a terminal's columns, of which a Chinese character takes two."""
    return sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in content)


def _padded(content: str, width: int) -> str:
    return content + " " * (width - _width(content))


def _encodable(content: str) -> str:
    """The bytes of a file name that are not UTF-8 reach Python as surrogates, which none takes."""
    return re.sub("[\ud800-\udfff]", "\ufffd", content)


def _html_block(block: Block) -> str:
    if isinstance(block, Heading):
        anchor = f' id="{_anchor(block.text)}"' if block.level == 2 else ""
        return f"<h{block.level}{anchor}>{escape(block.text)}</h{block.level}>"
    if isinstance(block, Marked):
        return f'<p class="{block.tone}">{_sentences(block.text)}</p>'
    if isinstance(block, Picture):
        return (
            f'<figure><img alt="{escape(block.title)}" src="{_embedded(block.png)}">'
            f"<figcaption><b>{escape(block.title)}.</b> {escape(block.caption)}</figcaption>"
            "</figure>"
        )
    if isinstance(block, Table):
        return _html_table(block)
    if isinstance(block, Bullets):
        return f"<ul>{''.join(f'<li>{_sentences(item)}</li>' for item in block.items)}</ul>"
    return f"<p>{_sentences(block)}</p>"


def _sentences(content: str) -> str:
    """A flag is set as code, so that no line ends after its dashes."""
    return re.sub(r"(?<![^\s(])--[a-z][a-z-]*", r"<code>\g<0></code>", escape(content))


def _html_table(table: Table) -> str:
    def td(label: str, value: object) -> str:
        content = escape(cell(value))
        if isinstance(value, Marked):
            content = f'<span class="{value.tone}">{content}</span>'
        return f'<td data-label="{escape(label)}">{content}</td>'

    head = "".join(f'<th scope="col">{escape(label)}</th>' for label in table.header)
    body = "\n".join(f"<tr>{''.join(map(td, table.header, row))}</tr>" for row in table.rows)
    return (
        f'<div class="{"prose" if table.prose else "numbers"}"><table>\n'
        f"<thead><tr>{head}</tr></thead>\n<tbody>\n{body}\n</tbody></table></div>"
    )


def _embedded(png: bytes) -> str:
    """A data URL. A print-size figure is cut down to screen size and 256 colours."""
    from PIL import Image

    image, stream = Image.open(io.BytesIO(png)).convert("RGB"), io.BytesIO()
    image.thumbnail((1300, image.height))
    image.quantize(dither=Image.Dither.NONE).save(stream, "png")
    return "data:image/png;base64," + base64.b64encode(stream.getvalue()).decode()


def _anchor(heading: str) -> str:
    return re.sub(r"\W+", "-", heading.lower())


def _markdown_text(content: str) -> str:
    return re.sub(r"([|*<\\])", r"\\\1", content)

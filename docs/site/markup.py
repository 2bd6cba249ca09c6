"""From the Markdown that reads well in the repository to that which Zensical builds."""

import html
import json
import re
from pathlib import Path

from latex2mathml.converter import convert

from . import reference

LINK = re.compile(r"\]\((?!https?:|data:)([^)#]+)")
PUBLIC = {name for module in ("sysid", *reference.MODULES) for name in reference.exported(module)}

_SHOWN_AS_THEY_ARE = {".css", ".html", ".md", ".pdf", ".png"}
_CODE = re.compile(r"(?s:^```.*?^```|^<div.*?^</div>)|^#.*|(?<!\[)`([\w.]+)(\([^`]*\))?`", re.M)
"""A name in backticks, outside code blocks, HTML and headings."""


def target(path: str) -> str:
    """A notebook becomes a page, and other files become text, which a browser shows."""
    if path.endswith(".ipynb"):
        return path.removesuffix(".ipynb") + ".md"
    return path if Path(path).suffix in _SHOWN_AS_THEY_ARE else path + ".txt"


def page(markdown: str) -> str:
    markdown = LINK.sub(lambda link: f"]({target(link[1])}", markdown)
    markdown = re.sub(r"(?ms)^```math\n(.*?)^```$", _typeset, markdown)
    markdown = _CODE.sub(_linked, markdown)
    markdown = re.sub(r"(?m)^(\|.*\|)\n\|[-|: ]+\|\n(?:\|.*\|\n)+", _table, markdown)
    return markdown.replace("<details>", '<details markdown="1">')


def notebook(path: Path) -> str:
    """A notebook's cells with their stored outputs, as Markdown."""
    parts = []
    for cell in json.loads(path.read_bytes())["cells"]:
        source = "".join(cell["source"])
        parts.append(source if cell["cell_type"] == "markdown" else f"```python\n{source}\n```")
        parts += map(_output, cell.get("outputs", []))
    title, _, rest = "\n\n".join(parts).partition("\n")
    download = f'<p><a href="{path.name}" download>Download this notebook</a> to run it.</p>'
    return f"{title}\n\n{download}\n{rest}\n"


def _output(output: dict) -> str:
    data = {kind: "".join(value) for kind, value in output.get("data", {}).items()}
    if "image/png" in data:
        shown = f'<img alt="A plot" src="data:image/png;base64,{data["image/png"].strip()}">'
    elif "text/html" in data:
        shown = data["text/html"].replace("\n", " ")
    else:
        shown = f"<pre>{html.escape(data.get('text/plain') or ''.join(output['text']))}</pre>"
    return f'<div class="output">\n{shown}\n</div>'


def _typeset(block: re.Match) -> str:
    """As MathML, which a browser draws without any script. A line may break at each quad."""
    # The converter takes ":", "⪯" and "⪰" for letters, which get no space around them.
    math = "".join(convert(part, display="block") for part in re.split(r"\\q?quad", block[1]))
    math = re.sub(r"<mi>(:|&#x02AAF;|&#x02AB0;)</mi>", r"<mo>\1</mo>", math)
    return f'<div class="math">\n{math}\n</div>'


def _linked(code: re.Match) -> str:
    """A public name leads to its entry in the reference."""
    names = PUBLIC & {code[1], f"sysid.{code[1]}"}
    # A bare word may be a keyword or a flag's value, unless it is a class or is called.
    plain = code[1] and code[1].isalpha() and code[1].islower() and not code[2]
    return f"[{code[0]}][{names.pop()}]" if names and not plain else code[0]


def _table(table: re.Match) -> str:
    """Hand the column's headings to the style sheet, which repeats them in each stacked row."""
    headings = [cell.strip(" `") for cell in re.split(r"(?<!\\)\|", table[1])[1:-1]]
    labels = "; ".join(
        f"--h{k}: {json.dumps(text and text + ': ', ensure_ascii=False)}"
        for k, text in enumerate(headings, 1)
    )
    return f'<div class="cards" style="{html.escape(labels)}" markdown="1">\n\n{table[0]}\n</div>\n'

"""A table as LaTeX that needs no package. Every cell stays text."""

import unicodedata

from sysid.report.document import Table, cell

_TEXT = {character: f"\\{character}" for character in "#$%&_{}"} | {
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"[": "{[}", "]": "{]}", "*": "{*}"},  # After \\, they would be read as its options.
    **{"–": "--", "“": "``", "”": "''", "§": r"\S{}", "…": r"\ldots{}"},
}
_MATH = {
    **{"<": "<", ">": ">", "|": "|", "−": "-", "±": r"\pm", "≤": r"\le", "≥": r"\ge"},
    **{"×": r"\times", "·": r"\cdot", "→": r"\to", "∞": r"\infty", "‖": r"\|", "≻": r"\succ"},
    **{"∄": r"\not\exists", "ᵀ": "{}^T", "²": "{}^2", "³": "{}^3", "₁": "{}_1"},
    **{"α": r"\alpha", "β": r"\beta", "γ": r"\gamma", "ζ": r"\zeta", "θ": r"\theta"},
    **{"κ": r"\kappa", "λ": r"\lambda", "μ": r"\mu", "π": r"\pi", "σ": r"\sigma", "Δ": r"\Delta"},
}
_LONG = 36
"""Characters from which a column wraps."""


def escaped(text: str) -> str:
    text = " ".join(unicodedata.normalize("NFC", text).split())
    return "".join(f"${_MATH[c]}$" if c in _MATH else _TEXT.get(c, c) for c in text)


def tabular(table: Table) -> str:
    """A `tabular`, for `\\input`. Columns of long text share the line in proportion to it."""
    rows = [list(map(cell, row)) for row in [table.header, *table.rows]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    long = [min(width, 100) if table.prose and width > _LONG else 0 for width in widths]
    columns = "".join(f"p{{{0.7 * w / sum(long):.2f}\\linewidth}}" if w else "l" for w in long)
    header, *body = (" & ".join(map(escaped, row)) + r" \\" for row in rows)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *body, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])

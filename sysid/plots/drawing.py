"""What every figure of the project shares: the look, the z-plane, and saving."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..support.atomic import atomic
from ..support.types import Array

WIDTH = 7.2
"""Inches: two columns of a journal page."""

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "axes.linewidth": 0.6,
    "grid.linewidth": 0.4,
    "grid.color": "0.88",
    "axes.grid": True,
    "axes.axisbelow": True,
    "figure.constrained_layout.use": True,
    "pdf.fonttype": 42,  # TrueType, which publishers ask for.
}

# Fonts of Linux, Windows and macOS for the scripts that DejaVu Sans lacks, such as Chinese.
_FALLBACKS = (
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "WenQuanYi Micro Hei", "WenQuanYi Zen Hei"),
    *("Droid Sans Fallback", "IPAGothic", "NanumGothic", "Noto Sans Thai", "Noto Sans Devanagari"),
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Leelawadee UI", "Nirmala UI"),
    *("Arial Unicode MS", "Hiragino Sans GB", "Hiragino Sans", "Apple SD Gothic Neo"),
)


@contextmanager
def style() -> Iterator[None]:
    """The project's look, whatever the user's matplotlib settings."""
    installed = set(font_manager.fontManager.get_font_names())
    fonts: Any = {
        "font.family": ["sans-serif", *(name for name in _FALLBACKS if name in installed)]
    }
    with matplotlib.style.context(["default", _STYLE, fonts]):
        yield


def z_plane(ax: Axes, title: str = "") -> None:
    """Equal, labelled axes with the unit circle."""
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 1441))
    curve(ax, circle, color="0.55", lw=0.7, label="unit circle", zorder=1)
    ax.set(xlabel="Re $z$", ylabel="Im $z$", title=title, aspect="equal")


def curve(ax: Axes, z: Any, **style: Any) -> None:
    """Plot complex numbers."""
    ax.plot(np.real(z).ravel(), np.imag(z).ravel(), **style)


def legend(figure: Figure, columns: int) -> None:
    """One legend below all panels, with each label once."""
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    below: Any = "outside lower center"
    figure.legend(list(entries.values()), list(entries), loc=below, ncols=columns)


def frame(ax: Axes, points: Array, padding: float) -> tuple[tuple[float, float], float]:
    """Show a square round the points. Returns its lower left corner and its side."""
    xy = np.array([points.real, points.imag])[:, np.isfinite(points)]
    side = max(np.ptp(xy, axis=1).max(), 0.01) * (1 + 2 * padding)
    x, y = (xy.min(axis=1) + xy.max(axis=1) - side) / 2
    ax.set(xlim=(x, x + side), ylim=(y, y + side))
    return (x, y), side


def literal(text: str, instead: str | None = None) -> str:
    """A user's text as a `drawable` label that matplotlib will not read as mathematics."""
    return drawable(text, instead).replace("$", r"\$")


def drawable(text: str, instead: str | None = None) -> str:
    """A user's text as a label that is not drawn as boxes. Call it inside `style`.

    If no installed font has one of its characters, the label is `instead`, or else shows that
    character's code.
    """
    families = (
        font_manager.FontProperties(family=[name]) for name in matplotlib.rcParams["font.family"]
    )
    lacking = set(text := " ".join(text.split()))
    while lacking and (family := next(families, None)):
        font = font_manager.get_font(font_manager.findfont(family))
        lacking = {each for each in lacking if not font.get_char_index(ord(each))}
    if lacking and instead is not None:
        return instead
    return "".join(f"<U+{ord(each):04X}>" if each in lacking else each for each in text)


def png(figure: Figure, dpi: int = 130) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=dpi, metadata={"Software": None})
    return stream.getvalue()


def save(figure: Figure, stem: Path) -> None:
    """Write stem.png and stem.pdf, without dates, so that the same figure gives the same bytes."""
    with atomic(stem.with_suffix(".png")) as stream:
        stream.write(png(figure, 240))
    with atomic(stem.with_suffix(".pdf")) as stream:
        figure.savefig(stream, format="pdf", metadata={"CreationDate": None})

"""Figure files that say what they show, so that they can be checked without comparing pixels.

Pixels change with the version of matplotlib and its fonts. What is plotted does not. So each file
carries a seal with the words and numbers that were plotted, and a digest of the file's other bytes.
"""

import hashlib
import io
import json
import re
import struct
import zlib
from typing import Any

import numpy as np
from matplotlib import colors, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from sysid.support import formats

_MARK = b"lmi-sysid-seal"
_SEAL = re.compile(
    rb"(?s:.{4})tEXt%b\0(\{.*\})\n(?s:.{4})|%%%b (\{.*\})\n" % (_MARK, _MARK),
)


class Sealed(Figure):
    """A figure whose PNG and PDF files carry its seal."""

    def savefig(self, stream: Any, *, format: str, **options: Any) -> None:  # type: ignore[override]
        content, plain = shown(self), io.BytesIO()
        super().savefig(plain, format=format, **options)
        self.set_layout_engine("none")  # The layout is slow to find, and serves the next file too.
        data = plain.getvalue()
        seal = json.dumps({"shows": content, "sha256": hashlib.sha256(data).hexdigest()}).encode()
        stream.write(_inserted(data, seal))


def shown(figure: Figure) -> dict[str, Any]:
    """The words, axes and numbers of each panel, and nothing that depends on fonts or layout."""
    panels = [_panel(ax) for ax in figure.axes if ax.get_label() != "<colorbar>"]
    words = [text.get_text() for text in figure.texts]
    words += [text.get_text() for legend in figure.legends for text in legend.get_texts()]
    return formats.plain({"words": words, "panels": panels})


def read(data: bytes) -> tuple[dict[str, Any], bool] | None:
    """What a file's seal says that it shows, and whether the file is intact. None without one."""
    if not (match := _SEAL.search(data)):
        return None
    text, rest = match[1] or match[2], data[: match.start()] + data[match.end() :]
    seal = json.loads(text)
    intact = seal["sha256"] == hashlib.sha256(rest).hexdigest() and _inserted(rest, text) == data
    return seal["shows"], intact


def _inserted(data: bytes, seal: bytes) -> bytes:
    """As a PDF comment after the table of offsets, or as the last text chunk of a PNG."""
    if data.startswith(b"%PDF"):
        at, piece = data.rindex(b"startxref"), b"%%%b %b\n" % (_MARK, seal)
    else:
        chunk = b"tEXt%b\0%b\n" % (_MARK, seal)
        at = len(data) - 12
        piece = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    return data[:at] + piece + data[at:]


def _panel(ax: Axes) -> dict[str, Any]:
    words = [ax.get_title("left"), ax.get_xlabel(), ax.get_ylabel()]
    words += [text.get_text() for text in ax.texts]
    words += [text.get_text() for text in legend.get_texts()] if (legend := ax.get_legend()) else []
    lines = [
        [
            f"{colors.to_hex(line.get_color())} {line.get_marker()} {line.get_linestyle()}",
            *map(_moments, np.transpose(line.get_xydata())),
        ]
        for line in ax.lines
        if line.get_visible()
    ]
    bands = [
        _span(np.concatenate([np.reshape(path.vertices, (-1, 2)) for path in paths]))
        for collection in ax.collections
        if (paths := collection.get_paths())
    ]
    return {
        "words": words,
        "axes": [_axis(ax.xaxis, ax.get_xlim()), _axis(ax.yaxis, ax.get_ylim())],
        "lines": lines,
        "bands": bands,
        "shapes": [
            _span(p.get_patch_transform().transform(p.get_path().vertices)) for p in ax.patches
        ],
        "images": [_moments(np.asarray(image.get_array())) for image in ax.images],
        "places": [_rounded(list(text.get_position())) for text in ax.texts],
    }


def _axis(axis: Axis, limits: tuple[float, float]) -> dict[str, Any]:
    """Its ticks count only where the figure's code has placed them."""
    locator = axis.get_major_locator()
    ticks = list(locator()) if isinstance(locator, ticker.FixedLocator) else []
    return {
        "scale": axis.get_scale(),
        "limits": _rounded(list(limits)),
        "ticks": _rounded(ticks),
        "labels": axis.get_major_formatter().format_ticks(ticks) if ticks else [],
    }


def _moments(values: Any) -> list[float]:
    """The last is a mean that weighs later values more, so that their order counts."""
    finite = values[np.isfinite(values)]
    if not finite.size:
        return []
    ordered = np.average(finite, weights=np.arange(finite.size) + 1)
    return _rounded([finite.size, finite.mean(), finite.std(), ordered])


def _span(points: Any) -> list[float]:
    return _rounded([*points.min(axis=0), *points.max(axis=0)] if len(points) else [])


def _rounded(numbers: list[Any]) -> list[float]:
    return [float(f"{number:.8g}") for number in numbers]

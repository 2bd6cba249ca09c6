"""The header that every stored JSON document carries: its format's name and version.

Each format counts its own versions. The module that reads a format names the newest one, and
migrates the earlier ones.
"""

import json
import math
from pathlib import Path
from typing import Any

from ..errors import InputError
from .atomic import write_json


def stamped(kind: str, content: dict[str, Any], version: int = 1) -> dict[str, Any]:
    """`content` as strict JSON data under a header. NaN and infinity become null."""
    return {"format": f"lmi-sysid/{kind}", "version": version, **plain(content)}


def opened(kind: str, text: str | bytes, source: object, newest: int = 1) -> dict[str, Any]:
    """Parse a document, and refuse one of another kind or from a later release."""
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is damaged ({error}). Write it again.") from None
    return checked(kind, content, source, newest)


def checked(kind: str, content: Any, source: object, newest: int = 1) -> dict[str, Any]:
    """`content`, if its header is that of a document which this release reads."""
    if not isinstance(content, dict) or content.get("format") != f"lmi-sysid/{kind}":
        raise InputError(f"{source} is not a {kind} file of lmi-sysid. Check the path.")
    if content.get("version") not in range(1, newest + 1):
        raise InputError(
            f"{source} has format version {content.get('version')!r}, and this release reads "
            f"versions up to {newest}. Upgrade lmi-sysid."
        )
    return content


def save(path: str | Path, kind: str, content: dict[str, Any], version: int = 1) -> None:
    write_json(path, stamped(kind, content, version))


def load(path: str | Path, kind: str, newest: int = 1) -> dict[str, Any]:
    try:
        return opened(kind, Path(path).read_bytes(), path, newest)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def plain(value: Any) -> Any:
    """Nested lists, dicts and Python numbers, with [re, im] for a complex number."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, complex):
        return plain([value.real, value.imag])
    return None if isinstance(value, float) and not math.isfinite(value) else value

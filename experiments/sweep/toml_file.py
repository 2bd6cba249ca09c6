"""Read a TOML file of the user's, within limits that keep the parser quick and off its stack."""

import re
import tomllib
from pathlib import Path
from typing import Any

from sysid.errors import InputError

MAX_BYTES, MAX_DEPTH = 2**20, 8

# The parser's memory grows with the square of a dotted key's parts, so look before it does.
_LONG_KEY = re.compile(r"""(?:^|[{,])(?:(?:[\w \t\[-]|"[^"\n]*+"|'[^'\n]*+')++\.){50}""", re.M)


def load(path: Path) -> dict[str, Any]:
    too_deep = InputError(
        f"{path} nests tables or lists more than {MAX_DEPTH} deep, which no sweep needs. "
        "See docs/how-to/sweeps.md."
    )
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is past the limit of 1 MB for a sweep's file. Check the path.")
    raw = path.read_bytes()
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    if _LONG_KEY.search(text):
        raise too_deep
    try:
        content = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML: {error}. See docs/how-to/sweeps.md.") from None
    level: list[Any] = [content]
    for _ in range(MAX_DEPTH + 1):
        nests = [v.values() if isinstance(v, dict) else v for v in level if type(v) in (dict, list)]
        level = [value for nest in nests for value in nest]
    if level:
        raise too_deep
    return content

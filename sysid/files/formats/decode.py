"""Bring text in any encoding, with any line ends, to UTF-8 with line feeds."""

import codecs
import re

from ...errors import InputError

_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def marked_encoding(head: bytes) -> str | None:
    """Return the encoding that a byte-order mark or the zero bytes of UTF-16 give away."""
    for bom, encoding in _BOMS.items():
        if head.startswith(bom):
            return encoding
    for zeros, letters, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if head[zeros:512:2].count(0) > 0.4 * len(head[:512]) and 0 not in head[letters:512:2]:
            return encoding
    return None


def to_utf8(data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    encoding = marked_encoding(data[:512]) or encoding
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except LookupError:
            raise InputError(
                f"Unknown encoding {encoding!r}. Give one such as 'utf-8', 'cp1252' or 'gbk'."
            ) from None
        except UnicodeError as error:
            if not data.startswith(codecs.BOM_UTF8):
                raise InputError(
                    f"It is cut off or not in {encoding} ({error}). "
                    "Give another encoding (--encoding), or save it again as UTF-8."
                ) from None
    if not data.isascii():
        data = _repair(data.removeprefix(codecs.BOM_UTF8), notes)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # The parser would end a cell at a zero byte, and so take half a number for the whole.
    return data.rstrip(b"\0\x1a").replace(b"\0", b"?")


def _repair(data: bytes, notes: list[str]) -> bytes:
    """Read what is not UTF-8 as Windows-1252. Digits are the same in every code page."""
    try:
        data.decode()
    except UnicodeDecodeError:
        notes.append(
            "The text is not UTF-8 and was read as Windows-1252. "
            "If names or units look wrong, give encoding (--encoding)."
        )
        return re.sub(
            "[\udc80-\udcff]+",
            lambda match: match[0].encode(errors="surrogateescape").decode("cp1252", "replace"),
            data.decode(errors="surrogateescape"),
        ).encode()
    return data

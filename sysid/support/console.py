"""Text for a console or a pipe that lacks some characters, as Windows-1252 lacks ζ and Δ."""

import codecs
import sys
import unicodedata

SPELT_OUT = "lmi-sysid"
"""The name of an error handler for codecs, which writes "zeta" and "Delta"."""

_SPELLINGS = {"≥": ">=", "≤": "<=", "≈": "~", "≠": "!=", "±": "+/-", "→": "->", "∞": "inf"}
_SPELLINGS |= {"−": "-", "–": "-", "·": "*", "×": "x", "°": "deg", "µ": "u", "μ": "u", "√": "sqrt"}
_SPELLINGS |= {"“": '"', "”": '"', "‘": "'", "’": "'", "‖": "||", "λ": "lambda", "\ufffd": "?"}


def printable(result: object) -> str:
    """For `__str__`: the `repr`, with whatever `print` would fail on spelt out."""
    text, encoding = repr(result), getattr(sys.stdout, "encoding", None)
    if not encoding or getattr(sys.stdout, "errors", None) == SPELT_OUT:
        return text
    return text.encode(encoding, SPELT_OUT).decode(encoding)


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelling, error.object[error.start : error.end])), error.end


def _spelling(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    name = unicodedata.name(character, "").split()
    if name[:1] == ["GREEK"] and name[2:-1] == ["LETTER"]:
        return name[-1].lower() if character.islower() else name[-1].title()
    if "\ud800" <= character <= "\udfff":  # A byte of a file name that is not UTF-8.
        return "?"
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore")
    return (plain or character.encode("ascii", "backslashreplace")).decode()


codecs.register_error(SPELT_OUT, _spelt_out)

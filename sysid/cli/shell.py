"""What both commands share: plain notices and errors, exit statuses, and argument types.

Only the standard library is imported, so that `--help` is instant and works before set-up.
"""

import argparse
import codecs
import io
import math
import os
import sys
import unicodedata
import warnings
from collections.abc import Callable

from ..errors import InputError, ProjectionError, SysidWarning

DONE, CHECK_FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130

_SPELLINGS = {"≥": ">=", "≤": "<=", "≈": "~", "≠": "!=", "±": "+/-", "→": "->", "∞": "inf"}
_SPELLINGS |= {"−": "-", "–": "-", "·": "*", "×": "x", "°": "deg", "µ": "u", "μ": "u", "√": "sqrt"}
_SPELLINGS |= {"“": '"', "”": '"', "‘": "'", "’": "'", "‖": "||", "λ": "lambda", "\ufffd": "?"}


def prepare_streams() -> None:
    """Write "zeta" and "Delta" on a console or pipe that has no ζ and Δ."""
    codecs.register_error("lmi-sysid", _spelt_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="lmi-sysid")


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


def guarded(program: str, action: Callable[[], int]) -> int:
    """Run `action`, and turn the failures that a user can mend into one line and a status."""
    usual = warnings.formatwarning

    def plain(message: Warning | str, category: type[Warning], *where: object) -> str:
        ours = issubclass(category, SysidWarning)
        return f"note: {message}\n" if ours else usual(message, category, *where)  # type: ignore[arg-type]

    warnings.formatwarning = plain  # type: ignore[assignment]
    try:
        return action()
    except (InputError, ProjectionError) as error:
        print(f"{program}: error: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else CHECK_FAILED
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE
    except OSError as error:
        where = f" {error.filename}:" if error.filename else ""
        remedy = "Check the path, its permissions and the free space."
        print(f"{program}: error:{where} {error.strerror or error}. {remedy}", file=sys.stderr)
        return BAD_INPUT
    except MemoryError as error:
        size = f" ({str(error).partition(' for an array')[0]})" * bool(str(error))
        remedy = "Close other programs, or ask for less: fewer rows, states, runs or jobs."
        print(f"{program}: error: There is not enough memory{size}. {remedy}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print(f"\n{program}: interrupted.", file=sys.stderr)
        return INTERRUPTED
    finally:
        warnings.formatwarning = usual


def whole(minimum: int) -> Callable[[str], int]:
    """An argparse type: a whole number of at least `minimum`."""

    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < minimum:
            raise argparse.ArgumentTypeError(
                f"needs a whole number of at least {minimum}, not {text}"
            )
        return int(text)

    return parse


def between(low: float, high: float = math.inf, closed: bool = False) -> Callable[[str], float]:
    """An argparse type: a number above `low`, or equal to it if `closed`, and below `high`."""

    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not (low < value < high or (closed and value == low)):
            limits = f"{'of at least' if closed else 'above'} {low:g}"
            limits += f" and below {high:g}" * math.isfinite(high)
            raise argparse.ArgumentTypeError(f"needs a number {limits}, not {text}")
        return value

    return parse

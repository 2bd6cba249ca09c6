"""What both commands share: plain notices and errors, exit statuses, and argument types.

Only the standard library is imported, so that `--help` is instant and works before set-up.
"""

import argparse
import io
import math
import os
import sys
import warnings
from collections.abc import Callable

from ..errors import InputError, ProjectionError, SysidWarning
from ..support.console import SPELT_OUT

DONE, CHECK_FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def prepare_streams() -> None:
    """Write "zeta" and "Delta" on a console or pipe that has no ζ and Δ."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELT_OUT)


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
        if isinstance(error, PermissionError):
            remedy = "If another program has it open, close it there. Or check its permissions."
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

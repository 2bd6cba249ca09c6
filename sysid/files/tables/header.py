"""Read the sampling period that instruments state above their samples."""

import itertools
import math
import re
from collections.abc import Sequence

from ...support.units import SECONDS, fold

PERIOD = r"(?:x )?increment|xincr|delta[ _]?[tx]|dt|ts|time[ _]?step"
PERIOD += r"|sampl(?:e|ing)[ _]?(?:interval|period|time)"
RATE = r"fs|sampl(?:e|ing)[ _]?(?:rate|freq|frequency)"
_HERTZ = {"": 1.0, "hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_HERTZ |= {
    f"{p}{s}/s": _HERTZ[f"{p}hz"] for p in ("", "k", "m", "g") for s in ("s", "sa", "samples")
}
_NUMBER = r"[+-]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:e[+-]?\d+)?"
_SETTING = re.compile(
    rf"(?:^|[\t,;] ?)(?:(?P<period>{PERIOD})|{RATE}) ?(?:[(\[](?P<before>[^)\]]*)[)\]])?"
    rf"(?P<gap>[\s:=]+)(?P<number>{_NUMBER})(?P<after>[^,;]*)"
)


def _line(cells: Sequence[str]) -> str:
    return "\t".join(map(fold, cells))


def is_setting(cells: Sequence[str]) -> bool:
    return bool(_SETTING.match(_line(cells)))


def stated_timing(rows: Sequence[Sequence[str]]) -> tuple[float | None, float]:
    """Return the sampling period in seconds, if one is stated beyond doubt, and the start time.

    The value stands after its key ("Sample rate: 2 kHz", "delta t,2.5E-6") or below it.
    """
    lines, start = [_line(row) for row in rows], 0.0
    for upper, lower in itertools.pairwise(rows):
        for key, value in zip(map(fold, upper), map(fold, lower), strict=False):
            if re.fullmatch(_NUMBER, value):
                lines.append(f"{key}\t{value}")
                start = float(value.replace(",", ".")) if key == "start" else start
    found = {_seconds(match) for line in lines for match in _SETTING.finditer(line)}
    periods = [period for period in found if period and 0 < period < math.inf]
    if not periods or max(periods) > 1.001 * min(periods):
        return None, 0.0
    return min(periods), start if math.isfinite(start) else 0.0


def _seconds(match: re.Match[str]) -> float | None:
    number, after = match["number"], match["after"]
    is_split = "\t" not in match["gap"] and re.match(r"\s\d", after)  # "1,000 Hz" in a CSV file
    if is_split or re.fullmatch(r"[1-9]\d{0,2},\d{3}", number) or re.match(r"[:./-]", after):
        return None
    value = float(number.replace(",", "."))
    word = (after.split() or [""])[0].strip("()[]")
    unit = match["before"] or ("" if re.fullmatch(_NUMBER, word) else word)
    if match["period"]:
        return value * SECONDS.get(unit or "s", 0.0)
    return 1 / (value * _HERTZ[unit]) if value and unit in _HERTZ else None

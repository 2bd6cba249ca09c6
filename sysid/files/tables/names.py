"""Whether a column's heading says that it is a time, and in what unit."""

import re

from ...support.units import SECONDS, fold, plain, split_unit

_TIME = re.compile(
    "t|time|times|timestamp|datetime|date|elapsed|tout|zeit|zeitstempel|uhrzeit|datum|temps"
    "|tiempo|tempo|tijd|tid|czas|aika|время|时间|時間|時刻|시간"
)
_QUALIFIER = re.compile("stamp|in|rel|relative|abs|absolute|utc|local|unix|epoch|sim|simulation")
_COUNT = re.compile("ticks?|samples?|steps?|index|counts?|cycles?|frames?")


def _words(name: str) -> list[str]:
    name = plain(name).rpartition(".")[2] or name
    return re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))


def time_unit_of(name: str, unit: str) -> str:
    """Return the unit of a time column, "" if its heading gives none. It may not be a known one."""
    if unit and not all(_QUALIFIER.fullmatch(word) for word in _words(unit)):
        return next((word for word in _words(unit) if word in SECONDS), fold(unit))
    words = reversed(_words(name))
    return next((word for word in words if word in SECONDS or _COUNT.fullmatch(word)), "")


def names_time(name: str, unit: str = "") -> bool:
    """Whether the heading can only mean time. "T" and "temps" may be temperatures."""
    stem, suffix = split_unit(name)
    unit = unit or suffix
    words = _words(stem)
    rest = [w for w in words if w not in SECONDS and not _QUALIFIER.fullmatch(w)]
    if not rest or not all(_TIME.fullmatch(word) for word in rest):
        return False
    if rest in (["t"], ["temps"]):
        return (stem.rpartition(".")[2] == "t" and not unit) or fold(unit) in SECONDS
    return True


def suggests_time(name: str, unit: str = "") -> bool:
    """Whether the heading means time, provided that the column also rises evenly."""
    stem, suffix = split_unit(name)
    unit, words = fold(unit or suffix), _words(stem)
    if unit:
        return unit in SECONDS
    is_unit_alone = len(words) == 1 and len(stem) > 1 and words[0] in SECONDS
    return is_unit_alone or any(_TIME.fullmatch(word) for word in words)

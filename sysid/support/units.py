"""Names as people write them, and the units in them."""

import re
import unicodedata

SECONDS = {
    spelling: seconds
    for seconds, spellings in {
        1e-12: "ps",
        1e-9: "ns nsec nanos nanosecond nanoseconds",
        1e-6: "us μs usec μsec micros microsecond microseconds мкс",
        1e-3: "ms msec msecs millis millisec millisecond milliseconds мс",
        1.0: "s sec secs second seconds sek sekunden seg с сек 秒",
        60.0: "min mins minute minutes minuten мин",
        3600.0: "h hr hrs hour hours std stunden ч",
        86400.0: "d day days",
    }.items()
    for spelling in spellings.split()
}

_BRACKETED = re.compile(r"(.*?)[\s_]*[(\[{]([^(\[{]*)[)\]}]")
_SUFFIXED = re.compile(r"(.+?)(?:\s*[/,]\s*|\s+in\s+|[\s_]+)(\S+)")
_UNIT = re.compile(
    r"(?:[pnuμmckM]?(?:V|A|W|N|Pa|Hz|m|g|s|l|L|J|Nm|bar|rad|Ohm|Ω)|[KCF%°-]|°\s?[CF]"
    r"|(?i:deg\s?[CF]?|degrees?|volts?|amps?|amperes?|watts?|rpm|psi|percent|counts|sequence))"
    r"(?:/\w+(?:\^\d)?)?"
)


def plain(text: str) -> str:
    """Return `text` with one spelling for each character and single spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).split())


def fold(text: str) -> str:
    """Return the key under which names compare: no case, no spare space, no TeX marks."""
    return re.sub(r"[$\\]", "", plain(text)).casefold()


def is_unit(text: str) -> bool:
    text = plain(text)
    bracketed = _BRACKETED.fullmatch(text)
    return (
        bool(bracketed and not bracketed[1]) or bool(_UNIT.fullmatch(text)) or fold(text) in SECONDS
    )


def split_unit(heading: str) -> tuple[str, str]:
    """Split "Speed (rpm)", "speed/rpm" or "speed_rpm" into a name and a unit, which may be ""."""
    heading = plain(heading)
    if match := _BRACKETED.fullmatch(heading):
        return match[1], match[2].strip()
    match = _SUFFIXED.fullmatch(heading)
    if match and is_unit(match[2]):
        # V_C and "Channel A" are names, not a voltage in coulombs and a channel in amperes.
        is_subscript = len(match[2]) == 1 and match[2].isalpha() and "/" not in heading
        if not is_subscript:
            return match[1], match[2]
    return heading, ""

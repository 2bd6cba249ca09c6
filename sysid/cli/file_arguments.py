"""The arguments that name files and columns, and say how to read them. Only light imports."""

import argparse

from ..support.choices import TIME_UNITS, TURNS
from .shell import between

READER_OPTIONS = (
    *("dt", "time", "time_unit", "resample", "rows", "record", "markers", "sheet", "decimal"),
    *("encoding", "missing"),
)
"""The flags that are keywords of `read_record`."""


def _turn(text: str) -> str | float:
    try:
        return text if text in TURNS else between(0)(text)
    except argparse.ArgumentTypeError:
        words = ", ".join(TURNS)
        raise argparse.ArgumentTypeError(f"needs {words} or a number above 0, not {text}") from None


def add_files(parser: argparse.ArgumentParser, command: str) -> None:
    """Add FILE, -u, -y and the reader's flags. "design" has its files behind --step."""
    how = "a name, a number from 1, or FILE:COL to join files"
    if command != "priors":
        if command != "design":
            parser.add_argument("files", nargs="+", metavar="FILE", help="records of one plant")
        default = "default: the model's names" if command == "validate" else "an iddata needs none"
        for flag, what in (("-u", "inputs"), ("-y", "outputs")):
            text = f"the {what}, each {how}; {default}"
            parser.add_argument(flag, nargs="+", action="extend", metavar="COL", help=text)
    else:
        parser.add_argument("files", nargs="+", metavar="FILE", help="step tests of one plant")
        parser.add_argument("-y", metavar="COL", help=f"the output: {how}")
        parser.add_argument("-u", metavar="COL", help="the input, if it was recorded")

    add = parser.add_argument_group("reading files: rarely needed").add_argument
    add(
        "--dt",
        type=between(0),
        metavar="S",
        help="the sampling period, or the grid for uneven stamps",
    )
    add("--time", action="append", metavar="COL", help="the time column, or none; may be repeated")
    add("--time-unit", choices=TIME_UNITS, help="its unit")
    add("--resample", action="store_true", help="place even rows too by their stamps, on --dt")
    add("--rows", metavar="A:B", help="the rows of FILE to keep, counted from 1")
    add("--record", metavar="NAME", help="one of the records in FILE (default: all)")
    add(
        "--missing",
        choices=("skip", "refuse"),
        default="skip",
        help="what to do with empty cells and gaps in time (default: skip)",
    )
    add("--markers", type=float, nargs="+", metavar="V", help="numbers that mark a bad reading")
    if command in ("identify", "validate"):
        text = "a full turn of outputs that wrap, for all or each: auto, none, rad, deg or a number"
        add("--wrap", type=_turn, nargs="+", default=["auto"], metavar="TURN", help=text)
    add("--sheet", metavar="NAME", help="a workbook's sheet")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="of a text file, such as cp1251")

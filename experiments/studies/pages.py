"""The file to which a study's command writes its table."""

import argparse
from collections.abc import Callable
from pathlib import Path

from sysid.errors import InputError
from sysid.support.atomic import write_text
from sysid.support.outputs import Outputs


def add_force(parser: argparse.ArgumentParser) -> None:
    text = "replace a file that this command did not write, or that was edited"
    parser.add_argument("--force", action="store_true", help=text)


def writer(
    parser: argparse.ArgumentParser, path: Path | None, force: bool
) -> Callable[[str], None]:
    """Refuse now what could not be written to `path`, and return the function that writes it."""
    try:
        outputs = Outputs("reproduce", path.parent, [path.name], force=force) if path else None
    except InputError as error:
        parser.error(str(error))

    def write(page: str) -> None:
        if outputs and path:
            with outputs.writing() as draft:
                write_text(draft / path.name, page)

    return write

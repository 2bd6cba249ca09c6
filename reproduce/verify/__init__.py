"""`reproduce verify`: derive each stored file from the level below it, and compare.

    settings → runs → their errors and certificates → figures → report
    settings → the numbers of the claims → their wording and verdicts → report

Runs are recomputed by the library's own simulator and Clarabel. The stored ones come from
python-control and picos, so the two share neither the simulator, the modeller nor the solver.
"""

import functools
import textwrap
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from experiments.examples import EXAMPLES
from sysid.cli.shell import CHECK_FAILED, DONE
from sysid.errors import InputError
from sysid.report import document

from .. import studies
from ..cli import DEFAULT_OUT
from . import claims, committed, files, pictures, runs, sweeps
from .compare import TOLERANCES, Changed, Findings, Held, Skipped, Unchecked
from .fresh import Fresh

Check = tuple[str, Callable[[], Findings]]

_INDENTS: dict[str, Any] = {
    "initial_indent": " " * 4,
    "subsequent_indent": " " * 8,
    "break_on_hyphens": False,
    "break_long_words": False,
}


def main(options: Namespace) -> int:
    rows = [(name, f"{atol:g}", f"{rtol:g}") for name, (atol, rtol) in TOLERANCES.items()]
    print(document.text([document.Table(["tolerance on", "absolute", "relative"], rows)]), "\n")
    redone = [name for name in studies.NAMES if getattr(options, name)]
    fresh = Fresh(options.quick, options.jobs, redone)
    mismatches, unchecked, folder = 0, [], options.out or DEFAULT_OUT
    for name, check in checks(folder, options.out is not None, fresh):
        found = outcome(check)
        unchecked += [line for line in found if isinstance(line, Unchecked)]
        shown = [line for line in found if not isinstance(line, Unchecked)]
        faults = sum(not isinstance(line, Changed) for line in shown)
        mismatches += faults
        lines = [*shown[:50], *[f"… and {len(shown) - 50} more"] * (len(shown) > 50)]
        print(f"{'MISMATCH' if faults else 'ok':8} {name}", *lines, sep="\n    ", flush=True)
    print(_coverage(folder, unchecked))
    notes = (line for line in unchecked if type(line) is Unchecked)
    print("\nNot checked:", *dict.fromkeys(notes), sep="\n    ")
    print(f"\n{mismatches} mismatch(es)." if mismatches else "\nAll agree, of what was checked.")
    return CHECK_FAILED if mismatches else DONE


def checks(folder: Path, required: bool, fresh: Fresh) -> Iterator[Check]:
    def check(name: str, function: Callable[..., Findings], *arguments: object) -> Check:
        return name, functools.partial(function, *arguments)

    yield check("reference and regions", committed.regions)
    yield check("recomputed runs", committed.runs, fresh)
    yield check("recomputed claims", committed.claims, fresh)
    for name in studies.NAMES:
        yield check(f"committed {name}.json", committed.study, studies.COMMITTED, name, fresh)
    if (folder / "sweep.json").exists():
        yield check(f"sweep in {folder}", sweeps.check, folder, fresh)
        return
    if not required and not folder.exists():
        absent = Unchecked(f"Stored results, since there is no folder {folder}.")
        yield "no stored results", lambda: iter([absent])
        return
    for name in EXAMPLES:
        yield check(f"runs of {name} in {folder}", runs.check, folder, name, fresh)
    yield check(f"claims in {folder}", claims.check, folder, fresh)
    for name, file in zip(studies.NAMES, studies.FILES, strict=True):
        if (folder / file).exists():
            yield check(f"{file} in {folder}", committed.study, folder, name, fresh)
    yield check(f"figures in {folder}", pictures.figures, folder)
    yield check(f"report in {folder}", pictures.pages, folder)
    for place in sweeps.places(folder):
        yield check(f"sweep in {place}", _sweep, folder, place, fresh)
    yield check(f"list of files in {folder}", files.check, folder)


def outcome(check: Callable[[], Findings]) -> list[str]:
    """All that a check finds. A file too damaged for it to go on is a mismatch like any other."""
    found: list[str] = []
    try:
        found.extend(check())
    except InputError as error:
        found.append(str(error))
    except (OSError, LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        found.append(f"A file that this needs is missing or damaged ({error!r}).")
    return found


def _sweep(folder: Path, place: Path, fresh: Fresh) -> Findings:
    """Even a quick check recomputes all the runs if they are no longer those that were listed."""
    return sweeps.check(place, fresh, whole=not files.as_listed(folder, place / "runs.csv"))


def _coverage(folder: Path, passed: list[Unchecked]) -> str:
    """Which files were derived again, and which were only compared with a checksum."""
    held, skipped = ([p for p in passed if type(p) is kind] for kind in (Held, Skipped))
    names = sweeps.FILES if (folder / "sweep.json").exists() else sorted(files.derived(folder))
    paths = (str(folder / name) for name in names if (folder / name).is_file())
    groups: dict[str, Sequence[str]] = {
        "Recomputed, and compared": [path for path in paths if path not in (*held, *skipped)],
        "Only compared with a checksum": held,
        "From an earlier release, and only opened": skipped,
    }
    lines = []
    for heading, listed in groups.items():
        by_place: dict[Path, list[str]] = {}
        for path in map(Path, dict.fromkeys(listed)):
            by_place.setdefault(path.parent, []).append(path.name)
        lines += [f"\n{heading}:"] * bool(listed)
        for place, own in by_place.items():
            text = f"{place}: {', '.join(own)}"
            lines += textwrap.wrap(text, 100, **_INDENTS)
    return "\n".join(lines)

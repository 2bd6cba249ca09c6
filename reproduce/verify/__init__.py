"""`reproduce verify`: derive each stored file from the level below it, and compare.

    settings → runs → their errors and certificates → figures → report
    settings → the numbers of the claims → their wording and verdicts → report

Runs are recomputed by Clarabel. The reference and the stored models come from picos, so the
recomputation shares neither the modelling layer nor the solver with them.
"""

import functools
from argparse import Namespace
from collections.abc import Callable, Iterator
from pathlib import Path

from experiments.examples import EXAMPLES
from sysid.cli.shell import CHECK_FAILED, DONE
from sysid.errors import InputError
from sysid.report import document
from sysid.support.outputs import MANIFEST

from .. import studies
from ..cli import DEFAULT_OUT
from ..paper import FILES
from . import claims, committed, pictures, runs, sweeps
from .compare import TOLERANCES, Changed, Findings, Unchecked
from .fresh import Fresh

Check = tuple[str, Callable[[], Findings]]


def main(options: Namespace) -> int:
    rows = [(name, f"{atol:g}", f"{rtol:g}") for name, (atol, rtol) in TOLERANCES.items()]
    print(document.text([document.Table(["tolerance on", "absolute", "relative"], rows)]), "\n")
    redone = [name for name in studies.NAMES if getattr(options, name)]
    fresh = Fresh(options.quick, options.jobs, redone)
    mismatches, unchecked = 0, []
    for name, check in checks(options.out or DEFAULT_OUT, options.out is not None, fresh):
        found = outcome(check)
        unchecked += [line for line in found if isinstance(line, Unchecked)]
        shown = [line for line in found if not isinstance(line, Unchecked)]
        faults = sum(not isinstance(line, Changed) for line in shown)
        mismatches += faults
        lines = [*shown[:50], *[f"… and {len(shown) - 50} more"] * (len(shown) > 50)]
        print(f"{'MISMATCH' if faults else 'ok':8} {name}", *lines, sep="\n    ", flush=True)
    print("\nNot checked:", *dict.fromkeys(unchecked), sep="\n    ")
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
        yield check(f"sweep in {place}", sweeps.check, place, fresh)
    yield check(f"list of files in {folder}", _others, folder)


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


def _others(folder: Path) -> Findings:
    known = {folder / name for name in (*FILES, *studies.FILES)}
    known |= {place / name for place in sweeps.places(folder) for name in sweeps.FILES}
    others = [
        path.relative_to(folder).as_posix()
        for path in sorted(folder.rglob("*"))
        if path.is_file() and path not in known and path.parent.name != "pieces"
        if path.name != MANIFEST
    ]
    yield Unchecked(f"{MANIFEST} and pieces/, which hold no results of their own.")
    if others:
        yield Unchecked(
            f"Other files in {folder}: {', '.join(others[:10])}{', …' * (len(others) > 10)}"
        )
    if not sweeps.places(folder):
        yield Unchecked(f"Sweeps, since {folder} has none.")

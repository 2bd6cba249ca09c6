"""Find other packages that have taken our top-level names. Nothing of ours may be imported."""

from importlib.util import find_spec
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[1]


def fault() -> str:
    """What stands in the way of one of our packages, with the remedy; "" if nothing does."""
    for name in ("sysid", "experiments", "paper_figures"):
        spec = find_spec(name)
        if spec and spec.origin and (found := Path(spec.origin).resolve()).parents[1] != _ROOT:
            return (
                f"{found} hides the package {name} of lmi-sysid. Run the installed command "
                "`reproduce` in place of `python -m reproduce`, or run it from another folder."
            )
    front = _ROOT / "sysid" / "__init__.py"
    if not front.is_file() or b"LMI eigenvalue regions" not in front.read_bytes():
        return (
            "The unrelated package sysid from PyPI has overwritten a part of lmi-sysid. Run `pip "
            "uninstall sysid lmi-sysid`, and install lmi-sysid again."
        )
    return ""

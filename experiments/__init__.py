"""The paper's three examples: simulation, Monte Carlo, claims, sweeps and benchmarks."""

import sys
import warnings
from pathlib import Path


def _warn_if_hiding() -> None:
    """Python prefers this package to a plain folder of its name, even one beside the script."""
    own = Path(sys.path[0] if sys.path else "", __name__).resolve()
    if own != Path(__file__).resolve().parent and any(own.glob("*.py")):
        warnings.warn(
            f"The package {__name__} of lmi-sysid hides your folder {own}. To import yours, put an "
            "empty __init__.py into it, or rename it.",
            stacklevel=3,
        )


_warn_if_hiding()

"""Example 2 (§5.2): what does an inaccurate region do?

`python -m experiments.example2` prints its errors.
"""

import dataclasses

from . import example1
from .simulation.specification import UNCONSTRAINED, Estimator, Example

# Three other sets of picks on the step of Figure 8, named by their colours. The plant has ζ = 0.2
# and w_d = 0.98 rad/s, so the red cone is too narrow for it. There are no margins.
GREEN = Estimator("green", zeta=0.33, wd=1.11, damping="ellipse")
RED = Estimator("red", zeta=0.43, wd=0.77, damping="ellipse")
MAGENTA = Estimator("magenta", zeta=0.24, wd=1.21, damping="ellipse")

# The plant, the noise, the PRBS and so the very records are those of Example 1.
EXAMPLE: Example = dataclasses.replace(
    example1.EXAMPLE, name="example2", estimators=(Estimator(UNCONSTRAINED), GREEN, RED, MAGENTA)
)

if __name__ == "__main__":
    from .simulation.summary import show

    show(EXAMPLE)

"""Example 2 (§5.2): what does an inaccurate region do? Figure 10.

python -m experiments.example2 [--jobs N] [--out DIR]
"""

import dataclasses

import paper_figures

from . import example1
from .simulation import script
from .simulation.specification import Estimator

# Three other sets of picks on the step of Figure 8, named by their colours. The plant has ζ = 0.2
# and w_d = 0.98 rad/s, so the red cone is too narrow for it. There are no margins.
GREEN = Estimator("green", zeta=0.33, wd=1.11, damping="ellipse")
RED = Estimator("red", zeta=0.43, wd=0.77, damping="ellipse")
MAGENTA = Estimator("magenta", zeta=0.24, wd=1.21, damping="ellipse")

# The plant, the PRBS, the coloured noise and so the very records are those of Example 1.
EXAMPLE = dataclasses.replace(
    example1.EXAMPLE, name="example2", estimators=(Estimator("unconstrained"), GREEN, RED, MAGENTA)
)
FIGURE = "fig10_example2_poles"


def main(options: script.Options) -> None:
    # As there: control.forced_response, the runs on joblib, PI-MOESP, and the program in picos.
    models = example1.monte_carlo(EXAMPLE, options.runs, options.seed)
    with script.saved(EXAMPLE, models, options) as folder:
        paper_figures.render(FIGURE, folder, folder)


if __name__ == "__main__":
    script.run(main, EXAMPLE, paper_figures.files([FIGURE]))

"""`python -m experiments.step_coverage`: the released name of `studies.step_coverage`."""

from .studies.step_coverage import main

if __name__ == "__main__":
    main()

"""Refinement by prediction error, which goes beyond the paper. Its packages, in order:

1. `model`: the one model of a record, in which each kind of trouble is a term.
2. `likelihood`: a model's prediction errors, and their derivatives.
3. `search`: first guesses, moves and descents, with one score to choose by.
4. `inference`: tests of the best model, its standard errors and its operating point.

`refiner` puts them together, and `procedure` is `identify(refine=True)`.
"""

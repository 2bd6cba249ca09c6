"""The numbers that the estimator's choices turn on, each with its reason.

docs/explanation/estimator.md says where each is used. Times are in samples.
"""

# The structures that are searched.
MAX_ORDER = 12
"""Of one branch. Few logs show more, and the subspace model stands in for those that do."""
MAX_NOISE_ORDER = 4
"""Enough for a slow load, a coloured sensor and one hum."""
MAX_DRIFT = 3
"""A cubic. A higher degree would take over the plant's slow response."""
MAX_DELAY = 2000
"""The model's A has a row and a column for each sample of dead time."""
MAX_CHANNELS = 18
"""Inputs times outputs. With more, the search keeps the subspace model's order."""

# The criterion.
DOUBTFUL = 0.05
"""The share of the errors' variance that an unstable or drift-like mode must remove. Such a mode
can mimic any slow disturbance, and makes the gain anything at all."""
LASTING = 3.0
"""A mode lasts through a record that holds fewer of its time constants, and so never settles."""
WANDERING = 10.0
"""The same for a faint mode that could stand for a wandering noise."""
SLOW = 30.0
"""The same for a mode that is tried as an integrator, or that could stand for a nonlinearity."""
FAINT = 0.25
"""A mode is faint under this share of the impulse response's peak. One in series is larger."""
FLOOR = 1e-20
"""A variance of scaled errors below this is rounding, so all models that reach it are equal."""

# The effort.
SEARCH_TOLERANCE, SEARCH_STEPS = 0.3, 25
"""Of a descent in the search. The tolerance is in deviance, of which a parameter costs about 7."""
SEARCH_PATIENCE = 3.0, 3.0
"""As in `descend`. It saves a quarter of the steps, and loses one better neighbour in fifty."""
FINAL_TOLERANCE, FINAL_STEPS = 1e-3, 100
"""Of the last descent, which ends within a thirtieth of a standard error of the minimum."""
HOPELESS = 10
"""A move that lost by the price of so many parameters is not made again, until the best model has
gained half as much as it lost."""
SPARE = 0.05
"""A model takes back this share of the record or more, once no dead time leaves it out."""
STARTS = 3
"""How many of the first guesses are tuned."""
MAX_GROWN = 6
"""A given order up to this is also reached a mode at a time, which takes long for a higher one."""
RATE_STRIDE = 4
"""From one rate of the first guesses to the next. Their horizons of 12 blocks then overlap."""
FIRST_SAMPLES, SEARCH_SAMPLES = 5000, 60_000
"""A long record is searched on so many samples first, and then on so many at its own rate."""
SHARED = 0.5
"""The most, as a share of their parameters, that outputs are expected to save by sharing modes."""

# The choice under misfit.
SIGNIFICANCE = 1e-3
"""Of each test of the residuals. There are several, and a false alarm can cost a right model."""
CERTAIN = 1e-6
"""The same for a nonlinearity under feedback, and for a warning of one. Curves also take up what
the model lacks of a load's colour, or of a mode that the noise hides."""
SET_ASIDE = 0.3
"""The share of each record that the finalists are not tuned to."""
FINALISTS = 4
"""How many of the models that were tuned to simulate are judged, each of another order or kind."""
PLAIN_ORDERS = 1, 2, 4
"""The best models of up to these orders are finalists too, wherever the search has gone."""
LEAST_WORTH = 100
"""Simulation errors count as at least so many independent samples, however slow they are."""
DECISIVE = 0.7
"""A winner whose residuals pass, or that was found under feedback, yields only to a simulation
with under this share of its error. That is half the variance."""
DISTURBED = 0.1
"""Feedback biases a simulation little if it misses under this share of the output's scatter."""
SLOW_MISFIT, SLOW_RATIO = 0.05, 3.0
"""A noise model may be hiding misfit if the simulation errors are over this share of the output's
scatter, and so many times the prediction errors."""
TIE = 1.0
"""The simplest finalist wins that is within so many points of the best fit."""
INEXACT = 0.03
"""The share of an output's scatter that no linear model of a real plant explains. Under misfit, it
is added to each model's error, so that states are not spent on tracing a nonlinearity."""
DOUBTFUL_SIMULATED = 0.5
"""`DOUBTFUL` for simulation errors. They are slow themselves, so a slow mode gains more by luck."""

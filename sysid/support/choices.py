"""The values of arguments that are chosen by name. It imports nothing, so `--help` can use it."""

SOLVERS = ("auto", "mosek", "cvxopt", "clarabel")
SCOPES = ("auto", "all", "outside")
METHODS = ("po-moesp", "pi-moesp")
RULES = ("exact", "paper")
TIME_UNITS = ("s", "ms", "us", "ns", "min", "h", "d")
SIGNALS = ("prbs", "multisine")
FOCUSES = "auto", "simulation", "prediction"
TURNS = ("auto", "none", "rad", "deg")

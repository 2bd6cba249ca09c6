"""From a specification to stored results: records, Monte Carlo runs and metrics."""

"""The paper's three examples: simulation, Monte Carlo, claims, sweeps and benchmarks."""

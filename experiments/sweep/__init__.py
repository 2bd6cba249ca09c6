"""Sweeps: one example, run over a grid of one or two of its settings."""

"""Subspace identification with LMI eigenvalue regions."""

"""Logs of random plants, and how far a model is from the plant behind one."""

"""Refinement by prediction error inside a region. It goes beyond the paper."""

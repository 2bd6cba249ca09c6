"""Prediction-error fitting: structures, their likelihood, the descent and the search."""

"""What the data say about a model: tests, standard errors and the operating point."""

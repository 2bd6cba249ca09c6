"""From first guesses to the model with the best score."""

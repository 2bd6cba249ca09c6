"""From a model to its prediction errors and their derivatives."""

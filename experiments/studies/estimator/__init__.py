"""The default estimator on random, published and measured plants, beside its peers."""

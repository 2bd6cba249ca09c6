"""The subspace estimate: step 1 of the paper's procedure."""

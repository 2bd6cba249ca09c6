"""The `reproduce` command: set-up, run, verify, sweep and report."""

"""Checks, atomic files, locks, threads and format versions: shared by all packages, not public."""

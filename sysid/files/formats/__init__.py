"""From the bytes of a file, or from Python's objects, to tables."""

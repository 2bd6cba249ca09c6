"""Our own studies: all that goes beyond the paper."""

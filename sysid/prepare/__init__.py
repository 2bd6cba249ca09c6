"""Everything that is done to samples before a fit."""

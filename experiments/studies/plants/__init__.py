"""How often `sysid.estimate` gives the right model of a random plant, or else a warning."""

"""Studies: several runs of one case that answer one question together."""

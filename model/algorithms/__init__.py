"""Column-and-constraint generation and its variants."""

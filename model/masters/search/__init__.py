"""The search master: branch and bound on node potentials. docs/search.md derives the bound."""

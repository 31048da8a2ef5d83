"""The screen: one module a panel, its layout beside its callbacks."""

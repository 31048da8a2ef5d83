"""The upper level: which lines and stations may be built, and what they cost."""

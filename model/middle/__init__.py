"""The middle level: when and where drivers charge."""

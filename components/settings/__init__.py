"""The settings panel, generated from `Study`."""

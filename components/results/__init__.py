"""The panel beside the map, one module a tab."""

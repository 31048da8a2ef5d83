"""The live map, its legend and its controls."""

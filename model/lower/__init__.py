"""The lower level: the grid at the worst point of the load and PV box."""

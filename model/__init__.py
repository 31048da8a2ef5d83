"""The mathematics: no Dash, no files, no printing."""

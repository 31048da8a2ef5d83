"""The Studies view. Its findings are plain HTML and charts, so that a report can hold the same."""

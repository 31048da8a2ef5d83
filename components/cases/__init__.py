"""The Cases view: bring, look at, edit and download a case."""

"""Turning a file's bytes into the cells of a recognised layout."""

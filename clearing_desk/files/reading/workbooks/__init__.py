"""Turning workbooks of every kind into delimited text, so that they are read like any other file."""

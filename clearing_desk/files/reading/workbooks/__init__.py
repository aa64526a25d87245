"""Workbooks of every kind as delimited text, so that they go down the same path as any other file."""

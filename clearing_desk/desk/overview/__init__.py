"""The progress of a business date, and search."""

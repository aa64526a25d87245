"""Margins, their parameters and position limits."""

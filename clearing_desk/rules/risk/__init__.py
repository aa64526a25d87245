"""Margins and position limits."""

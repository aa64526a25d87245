"""Prices and masters."""

"""Prices and standing data."""

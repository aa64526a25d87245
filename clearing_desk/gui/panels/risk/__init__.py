"""Margins."""

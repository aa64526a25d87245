"""Funds, levies, deliveries and delivery centres."""

"""Funds, the roll-forward, deliveries and levies."""

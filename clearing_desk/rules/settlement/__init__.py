"""Funds, the roll-forward, deliveries and statutory charges."""

"""Funds, statutory charges, deliveries and delivery centres."""

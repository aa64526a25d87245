"""Deliveries, funds and tax."""

"""Clients' instructions, the strike ladder and the expiry run."""

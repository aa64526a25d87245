"""The evening at a glance, and one account."""

"""A date's positions and trades, and what its files say about their contracts."""

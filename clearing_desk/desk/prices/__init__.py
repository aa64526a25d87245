"""A date's settlement prices, spot polls and final prices."""

"""A clearing corporation's SPAN file."""

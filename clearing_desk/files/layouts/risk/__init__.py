"""A clearing corporation's risk parameter file."""

"""Classification, Instructions and Assignment."""

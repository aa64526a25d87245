"""What every job builds on: the open desk, a business date, its warnings, runs and the marking of tables."""

"""The clearing rules: pure functions from tables to tables."""

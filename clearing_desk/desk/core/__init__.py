"""What every job stands on: the session, an evening, its doubts, runs and the marking of tables."""

"""Instructions, the ladder and the run."""

"""The operations: each reads the store, calls the rules and commits once."""

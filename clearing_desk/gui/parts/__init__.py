"""The small parts that every panel shares."""

"""Where the evening stands, and search."""

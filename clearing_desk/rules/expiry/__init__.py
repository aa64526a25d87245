"""Final settlement prices, classification, exercise, assignment and devolvement."""

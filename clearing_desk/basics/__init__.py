"""What knows nothing of the market: column arithmetic, tables, parsing, spelling and problems."""

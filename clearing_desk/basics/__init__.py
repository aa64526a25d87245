"""Tools that know nothing of the market: column arithmetic, tables, parsing, formatting and problems."""

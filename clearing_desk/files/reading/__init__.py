"""From any bytes to the cells of a recognised layout."""

"""Files into the desk, and previews of them."""

"""Loading files into the desk, and previewing them."""

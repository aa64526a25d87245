"""One module for each layout that is read."""

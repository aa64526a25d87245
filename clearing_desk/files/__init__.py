"""Reading files into tables, and writing tables to files."""

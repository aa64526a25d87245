"""What goes out: the folder and its statements."""

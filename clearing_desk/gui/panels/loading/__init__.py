"""Load, and mapping a file."""

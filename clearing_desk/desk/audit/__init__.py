"""Undo, sign-off, verify and backups."""

"""The one grid that serves every panel."""

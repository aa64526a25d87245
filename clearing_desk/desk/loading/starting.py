"""What a command can start before pandas has been imported."""

from clearing_desk.files.reading.unpack import read_ahead

__all__ = ["read_ahead"]

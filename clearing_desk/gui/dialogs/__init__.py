"""Forms and messages. None of them blocks the event loop."""

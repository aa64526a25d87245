"""The desk's results against the clearing corporation's."""

"""Corporate actions, and the closing book that they leave."""

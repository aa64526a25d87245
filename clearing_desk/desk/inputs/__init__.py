"""What a date holds: its book, prices, products, calendars and settings."""

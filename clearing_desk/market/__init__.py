"""The market's nouns: money, contracts, books, products, calendars and rates."""

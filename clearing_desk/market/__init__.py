"""The vocabulary of the market: money, contracts, books, products, calendars and problems."""

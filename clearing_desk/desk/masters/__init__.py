"""The masters, which hold for every date: products, calendars, ticks, rates and settings."""

"""A result → a figure."""

"""Quotes, and the rows that they make."""

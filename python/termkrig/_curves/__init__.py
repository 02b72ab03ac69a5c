"""Discount, forward and survival curves."""

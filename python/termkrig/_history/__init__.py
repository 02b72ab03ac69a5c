"""Surfaces over maturity and quotation date."""

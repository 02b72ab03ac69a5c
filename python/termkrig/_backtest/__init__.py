"""Leave-one-out tests of curves and their bands on a history of quotes."""

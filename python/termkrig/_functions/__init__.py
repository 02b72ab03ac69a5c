"""Any function with a known shape, after Maatouk and Bay (2017)."""

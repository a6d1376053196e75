"""Signed piecewise functions with atoms, on which arithmetic is pointwise."""

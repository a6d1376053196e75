"""CUPID's families. One that PaCAL has too is defined by its class in `_families`."""

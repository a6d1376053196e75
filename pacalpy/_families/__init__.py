"""The bases of every family, and the named laws of PaCAL and of SciPy."""

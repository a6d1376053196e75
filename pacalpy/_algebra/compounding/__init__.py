"""A law with one parameter drawn from another law. `integrals` is the entry."""

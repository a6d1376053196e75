"""The density of a smooth formula in up to three variables, by integrals over its level sets."""

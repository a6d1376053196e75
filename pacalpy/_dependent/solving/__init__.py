"""From a formula to its law: what reduces to ordinary arithmetic, and what is left."""

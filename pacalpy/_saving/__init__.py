"""Variables as plain data: for `save` and `load`, pickle and copy."""

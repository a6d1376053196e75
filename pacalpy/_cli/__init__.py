"""The `pacalpy` command."""

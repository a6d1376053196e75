"""The compiled part of line sampling: formulas of many inputs, and their roots along lines."""

"""Measurement-like random formulas in entangled variables, with independent true values."""

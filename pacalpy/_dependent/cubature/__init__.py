"""Means of functions of independent variables. Nothing here knows of formulas or events."""

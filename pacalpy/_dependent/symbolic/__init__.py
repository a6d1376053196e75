"""Formulas as terms: their normal form, derivatives, rewritings and evaluation."""

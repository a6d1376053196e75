"""Probabilities of events in many continuous variables, by the methods of structural reliability."""

"""Formulas that stay entangled, though an identity gives their laws."""

from pacalpy import cos, sin


def sine_of_sum(angles):
    """By one rotation after another, so that every angle occurs many times."""
    x, y = cos(angles[0]), sin(angles[0])
    for angle in angles[1:]:
        x, y = x * cos(angle) - y * sin(angle), x * sin(angle) + y * cos(angle)
    return y

"""Mixtures of laws."""

import math
from collections.abc import Sequence

from pacalpy._laws.atoms import pooled
from pacalpy._laws.law import ROUNDING, Law, law_of
from pacalpy._numerics.doubles import EPSILON
from pacalpy._piecewise.accuracy import NO_ERROR
from pacalpy._piecewise.combination import Component, superpose


def nominal(total: float) -> float:
    """A total of given masses, as 1 if only rounding keeps it from being so."""
    return 1.0 if abs(total - 1) < 4 * EPSILON else total


def mix(weights: Sequence[float], laws: Sequence[Law]) -> Law:
    parts = [(weight, law) for weight, law in zip(weights, laws, strict=True) if weight > 0]
    atoms = pooled([law.atoms.weighted(weight) for weight, law in parts if law.atoms])
    terms = [Component(law.density, math.log(weight)) for weight, law in parts if law.density]
    error = NO_ERROR
    for weight, law in parts:
        error = error.beside(law.error, weight)
    mass = nominal(math.fsum(weight * law.mass for weight, law in parts))
    depth = min(law.depth for _, law in parts)
    return law_of(atoms, superpose(terms) if terms else None, depth, mass, error.then(ROUNDING))

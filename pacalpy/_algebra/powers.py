"""One variable to the power of another, and the hypotenuse."""

import math

import numpy as np

from pacalpy._algebra import functions
from pacalpy._algebra.arithmetic import add, multiply
from pacalpy._algebra.atom_pairs import pairwise
from pacalpy._algebra.domains import MOST_OUTSIDE, inside
from pacalpy._algebra.mixtures import mix
from pacalpy._base.errors import DomainError
from pacalpy._laws.atoms import Atoms, atom_at
from pacalpy._laws.law import ROUNDING, Law, derived, law_of
from pacalpy._piecewise.accuracy import USUAL_DEPTH
from pacalpy._piecewise.support import ZERO


def power(x: Law, y: Law) -> Law:
    """X ** Y: a mixture over the atoms of either, and exp(Y log X) for the two densities."""
    parts: list[tuple[float, Law]] = []
    base, exponent = _density_alone(x), _density_alone(y)
    if x.atoms and y.atoms:
        parts.append((1.0, _discrete_power(x.atoms, y.atoms, min(x.depth, y.depth))))
    if base and y.atoms:
        for point, mass in zip(y.atoms.points.tolist(), y.atoms.masses.tolist(), strict=True):
            parts.append((mass, functions.fixed_power(base, point)))
    if exponent:
        x = inside(x, "A power with a continuous exponent", 0)
        if x.atoms:
            for point, mass in zip(x.atoms.points.tolist(), x.atoms.masses.tolist(), strict=True):
                parts.append((mass, _power_of(point, exponent, mass)))
        if base:
            parts.append((1.0, functions.exp(multiply(functions.log(base), exponent))))
    weights, laws = zip(*parts, strict=True)
    mixed = mix(weights, laws)
    error = mixed.error.then(x.error).then(y.error)
    return law_of(mixed.atoms, mixed.density, mixed.depth, x.mass * y.mass, error)


def hypot(x: Law, y: Law) -> Law:
    return functions.sqrt(add(functions.fixed_power(x, 2), functions.fixed_power(y, 2)))


def _density_alone(x: Law) -> Law | None:
    return law_of(None, x.density, x.depth, x.density.mass) if x.density else None


def _power_of(base: float, exponent: Law, weight: float) -> Law:
    if base > 0:
        return functions.exponential(base, exponent)
    assert exponent.density is not None
    _refuse(weight * math.exp(exponent.density.log_tail(ZERO, False)))
    return derived(exponent, atom_at(0.0, exponent.mass), None)


def _discrete_power(x: Atoms, y: Atoms, depth: float) -> Law:
    fractional = y.points != np.rint(y.points)
    _refuse(
        x.masses[x.points < 0].sum() * y.masses[fractional].sum()
        + x.masses[x.points == 0].sum() * y.masses[y.points < 0].sum()
    )
    atoms = pairwise(np.power, x, y, depth > USUAL_DEPTH)
    return law_of(atoms, None, depth, x.mass * y.mass, ROUNDING)


def _refuse(mass: float) -> None:
    if mass > MOST_OUTSIDE:
        raise DomainError(
            "A power is not defined for 0 to a negative exponent, or a negative base to a "
            f"fractional one, and that has a probability of {mass:.3g}. "
            "To leave it out, condition the base first: X | Gt(0)."
        )

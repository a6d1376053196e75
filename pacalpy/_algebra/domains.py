"""What happens to the mass on which an operation is not defined."""

import math
from dataclasses import replace

import numpy as np

from pacalpy._base.errors import DomainError
from pacalpy._base.typing import Mask
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._laws.atoms import Atoms
from pacalpy._laws.law import Law
from pacalpy._piecewise.accuracy import Error

# So much probability outside a domain is dropped, and counted as error. A million samples would
# hardly meet it, so a model that others check by Monte Carlo has an answer here too.
MOST_OUTSIDE = 1e-6


def inside(x: Law, name: str, low: float, high: float = math.inf, *, closed: bool = True) -> Law:
    """The law, if next to nothing of it lies outside [low, high] (or at low, unless `closed`).

    Atoms outside are dropped here. The density is left for the operation itself to cut.
    """
    outside, atoms = 0.0, x.atoms
    if x.density and (x.density.lower < low or x.density.upper > high):
        outside += math.exp(x.density.log_tail(DoubleDouble(low), False))
        outside += math.exp(x.density.log_tail(DoubleDouble(high), True))
    if atoms:
        points, slack = atoms.points, atoms.slack
        keep = (points + slack >= low) if closed else (points - slack > low)
        keep &= points - slack <= high
        outside += float(atoms.masses[~keep].sum())
        limits = max(atoms.limits[0], low), min(atoms.limits[1], high)
        atoms = atoms.selected(keep, limits if atoms.is_cut_short else None)
        if atoms:
            atoms = replace(atoms, points=np.clip(atoms.points, low, high), limits=atoms.limits)
    if outside > MOST_OUTSIDE:
        needs, condition = f"{'at least' if closed else 'above'} {low:g}", f"Gt({low:g})"
        if high < math.inf:
            needs, condition = f"between {low:g} and {high:g}", f"Between({low:g}, {high:g})"
        raise DomainError(
            f"{name} needs values {needs}, but a probability of {outside:.3g} lies outside. "
            f"To leave that out, condition first: X | {condition}."
        )
    return _less(x, atoms, outside, name)


def without_zero(x: Law, name: str) -> Law:
    return without(x, name, x.atoms.points == 0, "0", "X | Gt(0)") if x.atoms else x


def without(x: Law, name: str, barred: Mask, where: str, remedy: str) -> Law:
    """The law, if next to nothing of it is on the barred atoms. Those are dropped."""
    if x.atoms is None or not barred.any():
        return x
    mass = float(x.atoms.masses[barred].sum())
    if mass > MOST_OUTSIDE:
        raise DomainError(
            f"{name} is not defined at {where}, which has a probability of {mass:.3g}. "
            f"To leave that out, condition first: {remedy}."
        )
    limits = x.atoms.limits if math.isinf(x.atoms.limits[1]) else None
    return _less(x, x.atoms.selected(~barred, limits and (math.inf, limits[1])), mass, name)


def _less(x: Law, atoms: Atoms | None, dropped: float, name: str) -> Law:
    error = x.error.then(Error(0.0, dropped, f"mass outside the domain of {name} was dropped"))
    return Law(atoms, x.density, x.depth, x.mass, x.measured_mass, error)

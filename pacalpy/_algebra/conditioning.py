"""A law, given that its value lies in an interval."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from pacalpy._base.errors import DomainError
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._laws.atoms import Atoms
from pacalpy._laws.law import Law, law_of
from pacalpy._numerics.doubles import EPSILON
from pacalpy._piecewise.accuracy import Error, TooShallow
from pacalpy._piecewise.combination import Component, superpose
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.support import within

SPARE_DEPTH = 15.0  # a condition may use up this much before the operand is fitted deeper
LEAST_DEPTH = 10.0  # of a conditional law whose operand can go no deeper. It holds all of its mass


class Window(NamedTuple):
    low: float = -math.inf
    high: float = math.inf
    includes_low: bool = False
    includes_high: bool = False


def log_probability(x: Law, window: Window) -> float:
    """Roughly, if the window is very narrow or lies deeper than the law was fitted."""
    atoms = _atoms_in(x, window)
    log_atoms = float(special.logsumexp(atoms.log_masses)) if atoms else -math.inf
    return float(np.logaddexp(log_atoms, _log_continuous(x.density, window)))


def condition(x: Law, window: Window, depth: float) -> Law:
    """Raises TooShallow unless x was fitted deep enough for the result to reach `depth`."""
    log_chance = log_probability(x, window)
    if log_chance == -math.inf and not _may_reach(x, window):
        raise DomainError(
            f"The condition is impossible: the variable lies in [{x.bounds[0]:g}, "
            f"{x.bounds[1]:g}], and has probability 0 between {window.low:g} and {window.high:g}."
            + f" Its law is not exact, though: {x.error.cause}."
            * (x.error.absolute > EPSILON**2)
        )
    if x.depth + log_chance < depth - SPARE_DEPTH:
        raise TooShallow(depth - log_chance if log_chance > -1e12 else 2 * x.depth)
    depth = min(depth, x.depth + log_chance)

    atoms, density = _atoms_in(x, window), None
    if x.density:
        interval = DoubleDouble(window.low), DoubleDouble(window.high)
        density = superpose([Component(x.density, -log_chance)], interval, depth)
    atoms = atoms and atoms.weighted(math.exp(min(-log_chance, 700.0)), -log_chance)
    total = (atoms.mass if atoms else 0.0) + (density.mass if density else 0.0)
    error = x.error.magnified(-log_chance).then(Error(EPSILON * (2 - 2 * log_chance)))
    if not 1e-6 < total < 1e6:
        return law_of(atoms, density, depth, 1.0, error)
    density = density and density.transformed(log_weight=-math.log(total))
    return law_of(atoms and atoms.weighted(1 / total), density, depth, 1.0, error)


def _atoms_in(x: Law, window: Window) -> Atoms | None:
    if x.atoms is None:
        return None
    least, most = x.atoms.points - x.atoms.slack, x.atoms.points + x.atoms.slack
    keep = most >= window.low if window.includes_low else least > window.low
    keep &= least <= window.high if window.includes_high else most < window.high
    low, high = x.atoms.limits
    limits = low if low > window.low else math.inf, high if high < window.high else -math.inf
    if high == window.high == math.inf:
        limits = limits[0], high
    if low == window.low == -math.inf:
        limits = low, limits[1]
    return x.atoms.selected(keep, limits if x.atoms.is_cut_short else None)


def _log_continuous(density: Density | None, window: Window) -> float:
    if density is None or not window.low < window.high:
        return -math.inf
    low, high = DoubleDouble(window.low), DoubleDouble(window.high)
    log_mass = density.log_mass_in((low, high))
    nearer_tail = min(density.log_tail(high, False), density.log_tail(low, True))
    if log_mass > nearer_tail - 25 or not math.isfinite(window.high - window.low):
        return log_mass
    # The difference of the two tails has cancelled. The window is narrow, or in a deep valley.
    parts = within(density.support, (low, high))
    shares = np.concatenate([[1e-9], np.linspace(0, 1, 65)[1:-1], [1 - 1e-9]])
    levels = [
        density.levels(Positions.from_steps(a, shares * (b - a).high)) - np.log(64 * shares)
        for a, b in parts
    ]
    return float(special.logsumexp(levels)) if parts else -math.inf


def _may_reach(x: Law, window: Window) -> bool:
    """Whether the support meets the window, where the fit may not have gone."""
    if x.density and within(
        x.density.support, (DoubleDouble(window.low), DoubleDouble(window.high))
    ):
        return True
    if x.atoms is None:
        return False
    (low, high), first, last = x.atoms.limits, x.atoms.points[0], x.atoms.points[-1]
    below = low < first and low <= window.high <= first
    return bool(below or (high > last and last <= window.low <= high))

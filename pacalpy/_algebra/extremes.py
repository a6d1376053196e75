"""Maxima, minima and order statistics of independent variables."""

import math

import numpy as np
from scipy import special

from pacalpy._algebra.arithmetic import negative
from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._laws.atoms import Atoms, gathered, pooled
from pacalpy._laws.law import ROUNDING, Law, law_of
from pacalpy._laws.queries import log_tail_masses, tail_masses
from pacalpy._laws.tails import cdf_features, common_snap, log_tail_at, log_tails_at
from pacalpy._numerics.doubles import EPSILON, HUGE, TINY
from pacalpy._numerics.special import incomplete_beta, log_beta_kernel
from pacalpy._piecewise.accuracy import Error
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import Feature, bump
from pacalpy._piecewise.fitting import fit_levels
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.support import INFINITY, union, within


def maximum(x: Law, y: Law) -> Law:
    # A tie is counted once, as X's.
    atoms = pooled([_winning_atoms(x, y, ties=True), _winning_atoms(y, x, ties=False)])
    depth, error = min(x.depth, y.depth), x.error.then(y.error).then(ROUNDING)
    return law_of(atoms, _density_of_maximum(x, y, depth), depth, x.mass * y.mass, error)


def minimum(x: Law, y: Law) -> Law:
    return negative(maximum(negative(x), negative(y)))


def _least(x: Law) -> DoubleDouble:
    atom = DoubleDouble(x.atoms.limits[0]) if x.atoms else INFINITY
    return min(atom, x.density.lower) if x.density else atom


def _winning_atoms(x: Law, rival: Law, ties: bool) -> Atoms | None:
    if x.atoms is None:
        return None
    atoms = x.atoms
    masses = atoms.masses * tail_masses(rival, atoms.points, False, ties)
    logs = atoms.log_masses + log_tail_masses(rival, atoms.points, False, ties)
    limits = (math.inf, atoms.limits[1]) if atoms.is_cut_short else None
    return gathered(atoms.points, masses, atoms.slack, logs if logs.min() < -690 else None, limits)


def _density_of_maximum(x: Law, y: Law, depth: float) -> Density | None:
    """f_X F_Y + f_Y F_X"""
    roles = [(law.density, rival) for law, rival in ((x, y), (y, x)) if law.density]
    snap = common_snap([x, y])
    support = union(
        (i for d, rival in roles for i in within(d.support, (_least(rival), INFINITY), snap)), snap
    )
    if not support:
        return None

    def levels(at: Positions) -> Floats:
        terms = [density.levels(at) + log_tail_at(rival, at, False) for density, rival in roles]
        return terms[0] if len(terms) == 1 else np.logaddexp(*terms)

    operands = [density for density, _ in roles]
    features = cdf_features(x, with_sf=False) + cdf_features(y, with_sf=False)
    return fit_levels(levels, support, features, depth, operands=operands, snap=snap)


def order_statistic(x: Law, n: int, k: int) -> Law:
    """The k-th smallest of n copies. Its cdf is that of Beta(k, n - k + 1), taken at F."""
    a, b = float(k), float(n - k + 1)
    atoms = x.atoms and _atoms_of_order(x, x.atoms, a, b)
    density = x.density and _density_of_order(x, x.density, a, b)
    # An error in F is multiplied by the Beta density, which is high where F itself is small.
    relative = x.error.relative * (2 + math.sqrt(min(a, b)))
    error = Error(relative, n * x.error.absolute, x.error.cause)
    mass = x.mass**n
    if mass != 1:
        atoms = atoms and atoms.weighted(mass)
        density = density and density.transformed(log_weight=math.log(mass))
    return law_of(atoms, density, x.depth, mass, error)


def _atoms_of_order(x: Law, atoms: Atoms, a: float, b: float) -> Atoms | None:
    tails = {
        (upper, ties): np.minimum(tail_masses(x, atoms.points, upper, ties) / x.total, 1.0)
        for upper in (False, True)
        for ties in (False, True)
    }

    def beta_tail(upper: bool, past_atom: bool) -> Floats:
        below, above = tails[False, past_atom], tails[True, not past_atom]
        if upper:
            small, large = incomplete_beta(b, a, above), incomplete_beta(a, b, below, True)
        else:
            large, small = incomplete_beta(a, b, below), incomplete_beta(b, a, above, True)
        return np.where(above < below, small, large)

    rise = beta_tail(False, True) - beta_tail(False, False)
    fall = beta_tail(True, False) - beta_tail(True, True)
    masses = np.where(beta_tail(False, True) < beta_tail(True, False), rise, fall)
    return gathered(atoms.points, masses, atoms.slack, None, atoms.limits)


def _density_of_order(x: Law, density: Density, a: float, b: float) -> Density:
    p, q = a / (a + b), b / (a + b)

    def levels(at: Positions) -> Floats:
        below, above = log_tails_at(x, at)
        if a == 1 or b == 1:
            weight = math.log(a * b) + ((a - 1) * below if b == 1 else (b - 1) * above)
        else:
            offset = np.where(below < above, np.exp(below) - p, q - np.exp(above))
            weight = log_beta_kernel(a, b, offset, below, above) - below - above
            weight[np.minimum(below, above) == -np.inf] = -np.inf
        return density.levels(at) + (weight - math.log(x.measured_mass))

    features = cdf_features(x) + _bulk_of_order(x, density, a, b)
    noise = 2 * EPSILON * math.sqrt(min(a, b))
    return fit_levels(levels, density.support, features, x.depth, operands=[density], noise=noise)


def _bulk_of_order(x: Law, density: Density, a: float, b: float) -> list[Feature]:
    upper = a > b
    shares = special.betaincinv(min(a, b), max(a, b), [0.25, 0.5, 0.75]) * x.measured_mass
    if x.atoms:  # the share of the density is what the atoms on that side leave
        reached = np.cumsum(x.atoms.masses[::-1] if upper else x.atoms.masses)
        passed = np.sort(tail_masses(x, x.atoms.points, upper, True)) <= shares[1]
        shares = shares - (reached[passed][-1] if passed.any() else 0.0)
    if shares[0] <= 0:
        return []
    first, middle, last = (density.tail(upper).point(math.log(share)) for share in shares)
    width = abs((last - first).high) / 1.35
    return [bump(middle, width)] if TINY < width < HUGE else []

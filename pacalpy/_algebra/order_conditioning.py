"""One variable, given that it is below another, and the bound on the least of two."""

import math

import numpy as np
from scipy import special

from pacalpy._algebra.conditioning import LEAST_DEPTH
from pacalpy._base.errors import DomainError
from pacalpy._base.typing import Floats, Mask
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._laws.atoms import Atoms, atom_at, gathered, pooled
from pacalpy._laws.law import ROUNDING, Law, law_of
from pacalpy._laws.queries import log_tail_masses, tail_masses
from pacalpy._laws.tails import cdf_features, common_snap, log_tail_at
from pacalpy._numerics.doubles import EPSILON, LARGEST, LOG_ZERO
from pacalpy._numerics.roots import first_true
from pacalpy._piecewise.accuracy import Error
from pacalpy._piecewise.combination import Component, superpose
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.fitting import fit_levels
from pacalpy._piecewise.support import MINUS_INFINITY, within


def given_below(x: Law, y: Law) -> tuple[Law | None, float]:
    """The law of X given X < Y, and log P(X < Y). None if that lies deeper than they reach."""
    top, snap = DoubleDouble(y.bounds[1]), common_snap([x, y])
    if y.density and y.density.upper.high == top.high:
        top = y.density.upper
    support = within(x.density.support, (MINUS_INFINITY, top), snap) if x.density else ()
    atoms = x.atoms and _surviving(x.atoms, y)
    if not support and atoms is None and not (x.atoms and x.atoms.limits[0] < top.high):
        raise DomainError("The condition is impossible: the two variables never lie in that order.")

    depth, density = min(x.depth, y.depth), None
    if x.density and support:
        own = x.density
        density = fit_levels(
            lambda at: own.levels(at) + log_tail_at(y, at, True),
            support,
            [*own.features, *cdf_features(y)],
            depth,
            operands=[d for d in (own, y.density) if d],
            snap=snap,
        )
    log_chance = float(
        np.logaddexp(
            special.logsumexp(atoms.log_masses) if atoms else -math.inf,
            density.log_mass if density else -math.inf,
        )
    )
    if not log_chance > LEAST_DEPTH - depth:
        return None, log_chance
    atoms = atoms and atoms.weighted(math.exp(min(-log_chance, 700.0)), -log_chance)
    density = density and density.transformed(log_weight=-log_chance)
    error = x.error.then(y.error).magnified(-log_chance).then(Error(EPSILON * (2 - 2 * log_chance)))
    if density:
        density.depth = depth + log_chance
    return law_of(atoms, density, depth + log_chance, 1.0, error), log_chance


def _surviving(atoms: Atoms, rival: Law) -> Atoms | None:
    logs = atoms.log_masses + log_tail_masses(rival, atoms.points, True, False)
    logs[logs < LOG_ZERO] = -np.inf
    low, high = atoms.limits
    limits = low, (high if rival.bounds[1] == math.inf else -math.inf)
    return gathered(
        atoms.points, np.exp(logs), atoms.slack, logs, limits if atoms.is_cut_short else None
    )


def minimum_bound(x: Law, y: Law) -> Law:
    """The law with the cdf min(1, F_X + F_Y): both laws, up to where their masses total 1."""
    end = _first_double_where_full(x, y)
    places = pooled([x.atoms, y.atoms])
    here = np.array([end])
    hit = places is not None and places.count_below(here)[0] < places.count_through(here)[0]
    parts: list[Atoms | None] = [places and places.selected(places.points + places.slack < end)]
    if places and hit:
        stop = DoubleDouble(places.points[places.count_below(here)[0]])
        parts.append(atom_at(stop.high, max(_room(x, y, stop.high), 0.0)))
    else:
        stop = _polished(x, y, end)
    terms = [Component(law.density) for law in (x, y) if law.density]
    density = superpose(terms, (MINUS_INFINITY, stop)) if terms else None
    error = x.error.then(y.error).then(ROUNDING)
    return law_of(pooled(parts), density, min(x.depth, y.depth), 1.0, error)


def _room(x: Law, y: Law, at: float) -> float:
    """1 - P(X < at) - P(Y < at), as the difference of the two smaller tails."""
    here = np.array([at])
    above, below = (min(tail_masses(z, here, up, up)[0] for z in (x, y)) for up in (True, False))
    return float(above - below)


def _first_double_where_full(x: Law, y: Law) -> float:
    def is_full(points: Floats) -> Mask:
        below, above = (
            np.minimum(*(log_tail_masses(z, points, upper, not upper) for z in (x, y)))
            for upper in (False, True)
        )
        # Sums of atoms that should tie may miss by rounding.
        return below >= above - (0.0 if x.density and y.density else 8 * EPSILON)

    return float(first_true(is_full, np.array([-LARGEST]), np.array([LARGEST]))[0])


def _polished(x: Law, y: Law, end: float) -> DoubleDouble:
    """One step of Newton's method, for laws that are narrow for their distance from 0."""
    densities: list[Density] = [law.density for law in (x, y) if law.density]
    logs = [density.curve.log_values(np.array([end]), 0.0)[0][0] for density in densities]
    with np.errstate(all="ignore"):
        step = float(_room(x, y, end) / np.exp(logs).sum())
    ends = [high for density in densities for _, high in density.support]
    near = [high for high in ends if abs((high - end).high) <= 2 * math.ulp(end)]
    return near[0] if near else DoubleDouble(end) + (step if abs(step) <= math.ulp(end) else 0.0)

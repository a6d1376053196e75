"""Sums, products and quotients of independent variables.

Each splits into four parts: atoms with atoms, density with atoms either way round, and density
with density. The last is a convolution, of the logarithms in the case of a product.
"""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from pacalpy._algebra.atom_pairs import pairwise
from pacalpy._algebra.domains import without_zero
from pacalpy._base.limits import MOST_BREAK_PAIRS, require_at_most
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._laws.atoms import Atoms, atom_at, pooled
from pacalpy._laws.law import ROUNDING, SLIGHT_DRIFT, Law, constant_law, derived, law_of
from pacalpy._piecewise.accuracy import USUAL_DEPTH
from pacalpy._piecewise.combination import Component, convolve, superpose
from pacalpy._piecewise.density import Density, side_by_side
from pacalpy._piecewise.monotone import EXP, LOG, Monotone, power, push_forward
from pacalpy._piecewise.support import ONE

# For each sign that X can have, the density of some function of |X| on that part.
Halves: TypeAlias = dict[int, Density]

_FEW_ATOMS, _MANY_PAIRS = 3, 10**7


def negative(x: Law) -> Law:
    result = derived(x, x.atoms and x.atoms.mapped(np.negative), x.density and -x.density)
    result.addends = x.addends and (negative(x.addends[0]), negative(x.addends[1]))
    return result


def add(x: Law, y: Law) -> Law:
    """Atoms are added last where they can be, since each one repeats every break of a density."""
    x, y = (y, x) if x.density is None or (y.addends and not x.addends) else (x, y)
    if x.addends and y.constant is None:
        discrete, continuous = x.addends
        others, rest = y.addends or ((None, y) if y.density else (y, None))
        if others is None or len(discrete.atoms or ()) * len(others.atoms or ()) <= _MANY_PAIRS:
            continuous = add(continuous, rest) if rest else continuous
            return add(continuous, add(discrete, others) if others else discrete)
    result = _sum(x, y)
    if x.addends and y.constant is not None:
        result.addends = x.addends[0], _sum(x.addends[1], y)
    elif x.density and y.density is None and len(y.atoms or ()) >= _FEW_ATOMS:
        result.addends = y, x
    return result


def _sum(x: Law, y: Law) -> Law:
    terms = [
        Component(continuous.density, log_mass, 1.0, point)
        for continuous, discrete in ((x, y), (y, x))
        if continuous.density
        for point, log_mass in _listed(discrete.atoms)
    ]
    if x.density and y.density:
        terms.append(Component(convolve([(x.density, y.density)])))
    return _combined(x, y, [_paired(np.add, x, y)], terms)


def subtract(x: Law, y: Law) -> Law:
    return add(x, negative(y))


def multiply(x: Law, y: Law) -> Law:
    atoms = [_paired(np.multiply, x, y)]
    terms: list[Component] = []
    for continuous, discrete in ((x, y), (y, x)):
        if continuous.density:
            _add_multiples(continuous.density, discrete.atoms, atoms, terms)
    if x.density and y.density:
        terms.append(Component(_product(x.density, y.density, 1)))
    return _combined(x, y, atoms, terms)


def divide(x: Law, y: Law) -> Law:
    y = without_zero(y, "Division")
    atoms, terms = [_paired(np.divide, x, y)], []
    if x.density:
        terms += [
            Component(x.density, log_mass, ONE / point) for point, log_mass in _listed(y.atoms)
        ]
    if x.atoms and y.density:
        _add_multiples(odd_function(y.density, power(-1.0)), x.atoms, atoms, terms)
    if x.density and y.density:
        terms.append(Component(_product(x.density, y.density, -1)))
    return _combined(x, y, atoms, terms)


def affine(x: Law, factor: float = 1.0, shift: float = 0.0) -> Law:
    if factor != 1:
        x = multiply(x, constant_law(factor, x.depth))
    return add(x, constant_law(shift, x.depth)) if shift else x


def odd_function(density: Density, positive_branch: Monotone) -> Density:
    """The density of g(X), where g(-x) = -g(x) and g keeps the sign."""
    halves = _halves(density, positive_branch)
    return side_by_side([half if sign > 0 else -half for sign, half in halves.items()])


def _halves(density: Density, function: Monotone) -> Halves:
    below = push_forward(-density, function) if density.lower < 0 else None
    above = push_forward(density, function)
    return {sign: half for sign, half in ((-1, below), (1, above)) if half is not None}


def _product(x: Density, y: Density, exponent: int) -> Density:
    """The density of X Y^exponent: log |X| ± log |Y|, for each sign that the result can have."""
    logs = convolve_halves(logarithms(x), logarithms(y, exponent))
    return from_logarithms(logs).doubting(x.stand_in * y.stand_in)


def logarithms(density: Density, exponent: int = 1) -> Halves:
    """Of X, or with an exponent of -1 of 1 / X."""
    return {sign: half if exponent > 0 else -half for sign, half in _halves(density, LOG).items()}


def convolve_halves(x: Halves, y: Halves) -> Halves:
    """The signs multiply, and the variables add."""
    pairs = {
        sign: [(half, y[sign * s]) for s, half in x.items() if sign * s in y] for sign in (-1, 1)
    }
    return {sign: convolve(each) for sign, each in pairs.items() if each}


def from_logarithms(logs: Halves) -> Density:
    sizes = {sign: push_forward(half, EXP) for sign, half in sorted(logs.items())}
    return side_by_side([size if sign > 0 else -size for sign, size in sizes.items() if size])


def _listed(atoms: Atoms | None) -> list[tuple[float, float]]:
    if atoms is None:
        return []
    advice = "Round the points to a grid, or use a continuous law in place of the discrete one."
    require_at_most(MOST_BREAK_PAIRS, len(atoms), "copies of a density, one for each atom", advice)
    return list(zip(atoms.points.tolist(), atoms.log_masses.tolist(), strict=True))


def _add_multiples(
    density: Density, factors: Atoms | None, atoms: list[Atoms | None], terms: list[Component]
) -> None:
    for factor, log_mass in _listed(factors):
        if factor == 0:
            log_product = log_mass + density.log_mass
            atoms.append(atom_at(0.0, math.exp(log_product), log_product))
        else:
            terms.append(Component(density, log_mass, DoubleDouble(factor)))


def _paired(operator: np.ufunc, x: Law, y: Law) -> Atoms | None:
    if x.atoms is None or y.atoms is None:
        return None
    return pairwise(operator, x.atoms, y.atoms, min(x.depth, y.depth) > USUAL_DEPTH)


def _combined(
    x: Law, y: Law, atom_parts: Sequence[Atoms | None], terms: Sequence[Component]
) -> Law:
    atoms, density = pooled(atom_parts), superpose(terms) if terms else None
    # The operands' rounding in mass would double with each doubling of a long sum. It is in their
    # error estimates, and is not handed on; this operation's own is left to be seen.
    drift = x.drift * y.drift
    if abs(drift - 1) > SLIGHT_DRIFT and x.constant is None and y.constant is None:
        atoms = atoms and atoms.weighted(drift)
        density = density and density.transformed(log_weight=math.log(drift))
    error = x.error.then(y.error)
    error = error.then(ROUNDING) if atoms else error
    return law_of(atoms, density, min(x.depth, y.depth), x.mass * y.mass, error)

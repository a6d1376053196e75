"""Gauss rules for a law, and what all the integrators are given and give back."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats, Indices
from pacalpy._numerics.quadrature.rules import Rule

# Several functions are integrated at once. From the numbers of some of them, and a row of
# coordinates for each point, this gives a row of values for each of those functions.
Integrand: TypeAlias = Callable[[Indices, Floats], Floats]
# From all the integrals so far, the error that is accepted in each.
Tolerance: TypeAlias = Callable[[Floats], Floats]
# Whether so many functions may be evaluated at so many more points.
Affords: TypeAlias = Callable[[int, int], bool]


class Estimates(NamedTuple):
    values: Floats
    errors: Floats


def totals(owner: Indices, values: Floats, count: int) -> Floats:
    """Of the values that belong to each of `count` owners."""
    return np.asarray(np.bincount(owner, values, count), float)


def normal_density(u: Floats) -> Floats:
    return np.asarray(np.exp(-0.5 * u * u) / np.sqrt(2 * np.pi))


def normal_tails(u: Floats) -> tuple[Floats, Floats]:
    """Phi(u) and Phi(-u)."""
    small = special.ndtr(-np.abs(u))
    return np.where(u < 0, small, 1 - small), np.where(u < 0, 1 - small, small)


def normal_masses(edges: Floats) -> Floats:
    """Between ascending scores, each from the tail that it lies in."""
    below, above = normal_tails(edges)
    return np.where(edges[1:] < -edges[:-1], np.diff(below), -np.diff(above))


class GaussRules:
    """Gauss's rules for a law that a much finer rule stands for.

    Stieltjes's procedure gives the recurrence of its orthogonal polynomials, and the nodes are the
    eigenvalues of that (Golub and Welsch, 1969).
    """

    def __init__(self, fine: Rule) -> None:
        self._x, self._mass = fine.nodes, fine.weights.sum()
        self._before, self._last = np.zeros(self._x.size), np.sqrt(fine.weights / self._mass)
        self._diagonal: list[float] = []
        self._beside = [0.0]

    def __call__(self, size: int) -> Rule:
        from scipy.linalg import eigh_tridiagonal

        while len(self._diagonal) < size:
            vector = self._x * self._last - self._beside[-1] * self._before
            self._diagonal.append(float(self._last @ vector))
            vector -= self._diagonal[-1] * self._last
            self._beside.append(math.sqrt(vector @ vector))
            self._before, self._last = self._last, vector / self._beside[-1]
        nodes, vectors = eigh_tridiagonal(self._diagonal[:size], self._beside[1:size])
        return Rule(np.asarray(nodes, float), self._mass * vectors[0] ** 2)

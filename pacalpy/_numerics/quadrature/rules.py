"""Fixed quadrature rules. Each is computed once, and its arrays must not be changed."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats
from pacalpy._numerics.doubles import TINY

# The ends of a closed rule lie this far along, so that a jump on an end is on neither side of it.
INSET = 1 - 1e-13
_LAST_HERMITE_NODE = 10.0  # beyond it the normal density is below 1e-22


class Rule(NamedTuple):
    nodes: Floats
    weights: Floats


@cache
def legendre_rule(size: int) -> Rule:
    """Gauss's rule for the uniform law on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(size)
    return Rule(0.5 * (nodes + 1), 0.5 * weights)


@cache
def hermite_rule(size: int) -> Rule:
    """Gauss's rule for the standard normal law, without the nodes that weigh nothing."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(size)
    kept = np.abs(nodes) < _LAST_HERMITE_NODE
    return Rule(nodes[kept], weights[kept] / weights.sum())


def jacobi_rule(size: int, q: float) -> Rule:
    """Gauss's rule for the weight u^(q - 1) on [0, 1], by Golub and Welsch's eigenvalue problem.

    SciPy's own weights are off by 1e-12 as q nears 0.
    """
    k, b = np.arange(1.0, size), q - 1
    diagonal = np.append(2 * q / (q + 1), 1 + b * b / ((2 * k + b) * (2 * k + b + 2)))
    beside = 2 * k * (k - 1 + q) / ((2 * k + b) * np.sqrt((2 * k - 2 + q) * (2 * k + q)))
    nodes, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside, -1))
    return Rule(np.maximum(0.5 * nodes, TINY), vectors[0] ** 2 / q)


@cache
def lobatto_rule(size: int) -> Rule:
    """The Gauss-Lobatto rule on [0, 1]. Unlike an open rule, it sees a jump next to an end."""
    nodes = np.concatenate([[-1.0], special.roots_jacobi(size - 2, 1, 1)[0], [1.0]])
    weights = special.eval_legendre(size - 1, nodes) ** -2.0
    return Rule(0.5 * (1 + np.clip(nodes, -INSET, INSET)), weights / math.fsum(weights))


@cache
def tanh_sinh_rule(size: int, reach: float) -> Rule:
    """The rule on [0, 1] that minds no power at either end (Takahasi and Mori, 1974).

    It is the trapezoidal rule in t from -reach to reach, for the nodes expit(pi sinh t).
    """
    t = np.linspace(-reach, reach, size)
    nodes = special.expit(np.pi * np.sinh(t))
    weights = nodes * nodes[::-1] * np.cosh(t)
    return Rule(nodes, weights / weights.sum())

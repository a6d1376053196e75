"""Discrete laws."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pacalpy._algebra.atoms import Atoms, atom_at, gathered
from pacalpy._algebra.law import Law, law_of
from pacalpy._algebra.mixtures import nominal
from pacalpy._base.checks import (
    NON_NEGATIVE,
    OPEN_PROBABILITY,
    PROBABILITY,
    Domain,
    require,
    require_row,
    require_total,
    whole_from,
)
from pacalpy._base.limits import MOST_ATOMS, require_at_most
from pacalpy._base.special import log_binomial, log_poisson
from pacalpy._base.typing import Array, Floats
from pacalpy._piecewise.accuracy import EPSILON, USUAL_DEPTH, Error
from pacalpy._variables.distr import Distr

_MASS = Domain("above 0 and at most 1.01", 0, 1.01, includes_high=True)


class DiscreteDistr(Distr):
    """A law with the mass ``pi[i]`` at the point ``xi[i]``.

    Parameters
    ----------
    xi : array_like
        The points, in any order. Repeats add up.
    pi : array_like
        Their masses. A total above 1.01 is an error; any other is kept, with a warning if it is
        not 1.
    normalize : bool
        Whether to rescale the masses to a total of 1.
    """

    def __init__(
        self,
        xi: Array = (0.0, 1.0),
        pi: Array = (0.5, 0.5),
        sym: Any = None,
        *,
        normalize: bool = False,
    ) -> None:
        super().__init__(sym=sym)
        name = self._title()
        points, masses = require_row(name, "xi", xi), require_row(name, "pi", pi, NON_NEGATIVE)
        if points.size != masses.size:
            raise ValueError(
                f"{name}: there are {points.size} points in xi but {masses.size} masses in pi. "
                "Give one mass for each point."
            )
        masses /= require_total(name, "pi", float(masses.sum()), normalize)
        self._points, self._masses = self._setting("xi", points), self._setting("pi", masses)

    def _atoms(self, depth: float) -> Atoms | None:
        return gathered(self._points, self._masses)

    def _total(self, atoms: Atoms) -> float:
        return nominal(atoms.mass)

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        atoms = self._atoms(depth)
        assert atoms is not None
        return law_of(atoms, None, depth, self._total(atoms), Error(2 * EPSILON))

    def __getattr__(self, name: str) -> list[float]:
        # xi and pi are listed on demand. They are no properties, since subclasses assign them.
        if name not in ("xi", "pi"):
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        atoms = self._law_at(USUAL_DEPTH).atoms
        assert atoms is not None
        return (atoms.points if name == "xi" else atoms.masses).tolist()  # type: ignore[no-any-return]


class ConstDistr(DiscreteDistr):
    """One atom at c, of mass p."""

    _is_random = False

    def __init__(self, c: float = 0.0, p: float = 1.0, sym: Any = None) -> None:
        Distr.__init__(self, sym=sym)
        self.c: float = self._parameter("c", c)
        self.p = require(self._title(), "p", p, _MASS)
        if self.p != 1:
            require_total(self._title(), "p", self._setting("p", self.p), normalize=False)

    def _atoms(self, depth: float) -> Atoms | None:
        return atom_at(self.c, self.p)


class ZeroDistr(ConstDistr):
    """The constant 0."""

    def __init__(self, sym: Any = None) -> None:
        super().__init__(0.0, sym=sym)
        self._arguments = ()


class OneDistr(ConstDistr):
    """The constant 1."""

    def __init__(self, sym: Any = None) -> None:
        super().__init__(1.0, sym=sym)
        self._arguments = ()


def counting_atoms(
    log_mass: Callable[[Floats], Floats],
    mode: float,
    spread: float,
    limits: tuple[float, float],
    depth: float,
) -> Atoms | None:
    """The atoms of a law on the integers, from its mode out to where they no longer matter."""
    ends = []
    for side, limit in zip((-1, 1), limits, strict=True):
        reach = 8 * spread + 8
        while side * (limit - mode) > reach and (
            log_mass(np.array([np.rint(mode + side * reach)]))[0] > -depth - 50
        ):
            reach *= 1.5
        ends.append(limit if side * (limit - mode) <= reach else np.rint(mode + side * reach))
    require_at_most(MOST_ATOMS, ends[1] - ends[0], "atoms", "Use a continuous approximation.")
    points = np.arange(ends[0], ends[1] + 1.0)
    logs = log_mass(points)
    logs[logs < -depth - 44] = -np.inf
    return gathered(points, np.exp(logs), np.zeros_like(points), logs, limits)


class BinomialDistr(DiscreteDistr):
    """The number of successes in n trials, each with probability p."""

    def __init__(self, n: int, p: float, sym: Any = None) -> None:
        Distr.__init__(self, sym=sym)
        self.n: int = self._parameter("n", n, whole_from(0), "f")
        self.p: float = self._parameter("p", p, PROBABILITY)

    def _atoms(self, depth: float) -> Atoms | None:
        n, p = self.n, float(self.p)
        if n == 0 or p in (0, 1):
            return atom_at(n * p)
        if n <= 50 and min(p, 1 - p) > 1e-5:  # the plain product is exact to a few roundings
            k = np.arange(n + 1.0)
            ways = np.array([math.comb(n, i) for i in range(n + 1)], dtype=float)
            return gathered(k, ways * p**k * (1 - p) ** (n - k))
        spread = math.sqrt(n * p * (1 - p))
        return counting_atoms(lambda k: log_binomial(k, n, p), n * p, spread, (0, n), depth)

    def _total(self, atoms: Atoms) -> float:
        return 1.0

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.binomial(self.n, self.p, n).astype(float)


class BernoulliDistr(BinomialDistr):
    """1 with probability p, and else 0."""

    def __init__(self, p: float = 0.5, sym: Any = None) -> None:
        super().__init__(1, p, sym)
        self._arguments = self._arguments[1:]


def poisson_atoms(mean: float, depth: float) -> Atoms | None:
    if mean == 0:
        return atom_at(0.0)
    limits = (0.0, math.inf)
    return counting_atoms(lambda k: log_poisson(k, mean), mean, math.sqrt(mean), limits, depth)


class PoissonDistr(DiscreteDistr):
    """Poisson's law with mean lmbda, cut off where less than `trunk_eps` of the mass is left.

    What is cut off is not made up for. `pacalpy.cupid.Poisson` is the law with its whole tail.
    """

    def __init__(self, lmbda: float = 1, trunk_eps: float = 1e-15, sym: Any = None) -> None:
        Distr.__init__(self, sym=sym)
        self.lmbda: float = self._parameter("lmbda", lmbda, NON_NEGATIVE)
        self.trunk_eps = require(self._title(), "trunk_eps", trunk_eps, OPEN_PROBABILITY)
        if self.trunk_eps != 1e-15:
            self._setting("trunk_eps", self.trunk_eps)

    def _atoms(self, depth: float) -> Atoms | None:
        atoms = poisson_atoms(self.lmbda, depth)
        assert atoms is not None
        return atoms.selected(atoms.sums(True)[:-1] >= self.trunk_eps, (0.0, -math.inf))

"""PaCAL's named discrete laws."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from pacalpy._base.checks import (
    NON_NEGATIVE,
    OPEN_PROBABILITY,
    PROBABILITY,
    Domain,
    require,
    require_total,
    whole_from,
)
from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._families.discrete_family import Counting, DiscreteDistr, counting_atoms
from pacalpy._families.long_counts import WIDEST_LISTED, TailFormula, beta_tail
from pacalpy._laws.atoms import Atoms, atom_at, gathered
from pacalpy._laws.law import Law
from pacalpy._numerics.special import log_binomial, log_poisson
from pacalpy._piecewise.accuracy import Error
from pacalpy._variables.cut_tails import CUT_TAIL, LATER_CUT
from pacalpy._variables.distr import Distr

_MASS = Domain("above 0 and at most 1.01", 0, 1.01, includes_high=True)


class ConstDistr(DiscreteDistr):
    """One atom at c, of mass p.

    Parameters
    ----------
    c : float
        The value.
    p : float
        The mass, above 0 and at most 1.01. One that is not 1 is kept, with a warning.
    sym : str, optional
        A name for the variable.
    """

    _is_random = False

    def __init__(self, c: float = 0.0, p: float = 1.0, sym: Any = None) -> None:
        Distr.__init__(self, sym=sym)
        self.c: float = self._parameter("c", c)
        self.p = require(self._title(), "p", p, _MASS)
        if self.p != 1:
            advice = "Leave p out for a mass of 1."
            require_total(self._title(), "p", self._setting("p", self.p), False, advice)

    def _atoms(self, depth: float) -> Atoms | None:
        return atom_at(self.c, self.p)


class ZeroDistr(ConstDistr):
    """The constant 0.

    Parameters
    ----------
    sym : str, optional
        A name for the variable.
    """

    def __init__(self, sym: Any = None) -> None:
        super().__init__(0.0, sym=sym)
        self._arguments = ()


class OneDistr(ConstDistr):
    """The constant 1.

    Parameters
    ----------
    sym : str, optional
        A name for the variable.
    """

    def __init__(self, sym: Any = None) -> None:
        super().__init__(1.0, sym=sym)
        self._arguments = ()


class BinomialDistr(Counting):
    """The number of successes in n trials, each with probability p.

    Parameters
    ----------
    n : int
        The number of trials, at least 0.
    p : float
        The probability of success, in [0, 1].
    sym : str, optional
        A name for the variable.
    """

    def __init__(self, n: int, p: float, sym: Any = None) -> None:
        Distr.__init__(self, sym=sym)
        self.n: int = self._parameter("n", n, whole_from(0), "f")
        self.p: float = self._parameter("p", p, PROBABILITY)
        self._limits = (self.n if self.p == 1 else 0, self.n if self.p > 0 else 0)
        # For few trials the plain product is exact to a few roundings.
        self._is_plain = self.n <= 50 and min(self.p, 1 - self.p) > 1e-5

    def _log_mass(self, k: Floats) -> Floats:
        return log_binomial(k, self.n, float(self.p))

    def _mass(self, k: Floats) -> Floats:
        if not self._is_plain:
            return super()._mass(k)
        ways = np.array([math.comb(self.n, int(i)) for i in k], dtype=float)
        return np.asarray(ways * self.p**k * (1 - self.p) ** (self.n - k))

    def _atoms(self, depth: float) -> Atoms | None:
        if not self._is_plain:
            return super()._atoms(depth)
        k = np.arange(self.n + 1.0)
        return gathered(k, self._mass(k))

    def _long_tails(self) -> TailFormula | None:
        def tail(k: Floats, upper: bool) -> Floats:
            centre = (DoubleDouble(self.n) + 1) * self.p
            excess = (centre.high - (k + 1)) + centre.low
            return beta_tail(k + 1, self.n - k, self.p, excess, not upper)

        return tail if self.std() > WIDEST_LISTED else None

    def _known_moments(self) -> tuple[float, float]:
        return self.n * self.p, math.sqrt(self.n * self.p * (1 - self.p))

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        if self.n >= 2**63:  # NumPy's limit
            return super()._draw(n, rng)
        return rng.binomial(self.n, self.p, n).astype(float)


class BernoulliDistr(BinomialDistr):
    """1 with probability p, and else 0.

    Parameters
    ----------
    p : float
        The probability of 1, in [0, 1].
    sym : str, optional
        A name for the variable.
    """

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

    What is cut off counts as error, and an answer that depends on it gives an `AccuracyWarning`.
    `pacalpy.cupid.Poisson` is the law with its whole tail.

    Parameters
    ----------
    lmbda : float
        The mean, at least 0.
    trunk_eps : float
        The upper tail that is left out has less mass than this, which is in (0, 1).
    sym : str, optional
        A name for the variable.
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

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        law = super()._compute(operands, depth)
        cut = float(special.pdtrc(law.bounds[1], self.lmbda))
        return replace(law, error=law.error.then(Error(0.0, cut, CUT_TAIL)))

    def _with_later_cut(self) -> "PoissonDistr | None":
        return PoissonDistr(self.lmbda, LATER_CUT) if self.trunk_eps > LATER_CUT else None

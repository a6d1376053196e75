"""The noncentral laws, each as the expression that defines it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from pacalpy._base.checks import NON_NEGATIVE, POSITIVE
from pacalpy._base.typing import Floats
from pacalpy._families.bounded import BetaDistr
from pacalpy._families.family import LEAST_DRAWN_SHAPE
from pacalpy._families.gamma import ChiSquareDistr
from pacalpy._families.long_counts import poisson_draws
from pacalpy._families.power_tailed import FDistr
from pacalpy._families.symmetric import NormalDistr, StudentTDistr
from pacalpy._laws.atoms import atom_at
from pacalpy._laws.law import Law, law_of
from pacalpy._piecewise.features import Feature, bump
from pacalpy._piecewise.fitting import fit_levels
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.support import POSITIVE_HALF, ZERO
from pacalpy._variables.defined import Defined
from pacalpy._variables.distr import Distr
from pacalpy._variables.functions import sqrt
from pacalpy._variables.node import DrawSteps
from pacalpy._variables.pointwise import Query


class _Noncentrality(Distr):
    """What noncentrality adds to a chi-square: one with 2 K degrees of freedom, K Poisson."""

    def __init__(self, lmbda: float) -> None:
        self.lmbda: float = self._parameter("lmbda", lmbda, POSITIVE)

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        lmbda, root = self.lmbda, math.sqrt(self.lmbda)

        def levels(at: Positions) -> Floats:
            # f = exp(-(x + lmbda) / 2) sqrt(lmbda / x) I_1(sqrt(lmbda x)) / 2
            root_x = np.sqrt(at.value)
            w = np.maximum(root * root_x, 1e-100)
            gap = at.minus(lmbda) / (root_x + root)
            return np.log(special.i1e(w) / w * lmbda / 2) - 0.5 * gap**2 + at.log_size

        features = [Feature(ZERO), bump(lmbda, 2 * max(root, 1.0))]
        density = fit_levels(levels, (POSITIVE_HALF,), features, depth + 60, powers={(ZERO, 1): 1})
        return law_of(atom_at(0.0, math.exp(-lmbda / 2), -lmbda / 2), density, depth)

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        return 2 * rng.standard_gamma(poisson_draws(np.full(n, self.lmbda / 2), rng))


def _chi_square(df: float, lmbda: float) -> Distr:
    return ChiSquareDistr(df) + _Noncentrality(lmbda) if lmbda else ChiSquareDistr(df)


# Beyond these, SciPy's hypergeometric functions overflow or lose digits, and the fit answers.
_MOST_NONCENTRALITY = 200.0
_MOST_FREEDOM = 200.0


class _Noncentral(Defined):
    """Its density is also the central one times a series, which spares a likelihood the fit."""

    def _central(self) -> tuple[Distr, float]:
        """The central law, and the noncentrality as a sum of squares."""
        raise TypeError(f"{self._title()} does not give its central law.")

    def _series(self, x: Floats) -> Floats:
        raise TypeError(f"{self._title()} does not give its series.")

    def _closed_form(self, query: Query, x: Floats) -> Floats | None:
        central, lmbda = self._central()
        if lmbda == 0:
            return central._closed_form(query, x)
        is_moderate = lmbda <= _MOST_NONCENTRALITY and max(central.parameters()) <= _MOST_FREEDOM
        if query not in ("pdf", "logpdf") or not is_moderate:
            return None
        logs = central._values("logpdf", x)
        inside = np.isfinite(logs)
        with np.errstate(all="ignore"):
            series = self._series(x[inside])
            logs[inside] += np.where(series < np.inf, np.log(series), np.nan) - lmbda / 2
            return logs if query == "logpdf" else np.exp(logs)

    def _draw_steps(self, n: int, rng: np.random.Generator) -> DrawSteps:
        if min(self._central()[0].parameters()) < 2 * LEAST_DRAWN_SHAPE:
            return self._draw(n, rng)
        return (yield self._definition, n)


class NoncentralTDistr(_Noncentral):
    """The law of N(mu, 1) / sqrt(chi-square(df) / df).

    Parameters
    ----------
    df : float
        The degrees of freedom, positive. They need not be whole.
    mu : float
        The noncentrality, of either sign.
    sym : str, optional
        A name for the variable.
    indep : bool
        Must be True; see `Distr`.
    """

    def __init__(self, df: float = 2, mu: float = 0, sym: Any = None, indep: bool = True) -> None:
        super().__init__(indep=indep, sym=sym)
        self.df: float = self._parameter("df", df, POSITIVE)
        self.mu: float = self._parameter("mu", mu)
        self._define(NormalDistr(self.mu, 1) / sqrt(ChiSquareDistr(self.df) / self.df))

    def _central(self) -> tuple[Distr, float]:
        return StudentTDistr(self.df), self.mu * self.mu

    def _series(self, x: Floats) -> Floats:
        half, y = (self.df + 1) / 2, self.mu / 2**0.5 * (x / np.hypot(self.df**0.5, x))
        even = special.hyp1f1(half, 0.5, y * y)
        odd = 2 * y * special.poch(half, 0.5) * special.hyp1f1(half + 0.5, 1.5, y * y)
        return np.where(odd > -0.9 * even, even + odd, np.nan)  # on the far side they cancel


class NoncentralChiSquareDistr(_Noncentral):
    """The noncentral chi-square law, whose mean is df + lmbda.

    Parameters
    ----------
    df : float
        The degrees of freedom, positive. They need not be whole.
    lmbda : float
        The noncentrality, at least 0: the sum of the squared means of the normal terms.
    sym : str, optional
        A name for the variable.
    indep : bool
        Must be True; see `Distr`.
    """

    def __init__(self, df: float, lmbda: float = 0, sym: Any = None, indep: bool = True) -> None:
        super().__init__(indep=indep, sym=sym)
        self.df: float = self._parameter("df", df, POSITIVE)
        self.lmbda: float = self._parameter("lmbda", lmbda, NON_NEGATIVE)
        self._define(_chi_square(self.df, self.lmbda))

    def _central(self) -> tuple[Distr, float]:
        return ChiSquareDistr(self.df), self.lmbda

    def _series(self, x: Floats) -> Floats:
        # 0F1(b; y). For a small y SciPy's loses up to 5 digits, and the series is short.
        b, y = self.df / 2, self.lmbda * x / 4
        total = np.ones_like(y)
        for j in range(14, 0, -1):
            total = 1 + total * y / (j * (b + (j - 1)))
        return np.where(y < 1, total, special.hyp0f1(b, y))

    def _known_moments(self) -> tuple[float, float]:
        return self.df + self.lmbda, math.sqrt(2 * self.df + 4 * self.lmbda)


class NoncentralFDistr(_Noncentral):
    """The law of (noncentral chi-square(df1, lmbda) / df1) / (chi-square(df2) / df2).

    Parameters
    ----------
    df1, df2 : float
        The degrees of freedom of the numerator and the denominator: positive, whole or not.
    lmbda : float
        The noncentrality of the numerator, at least 0.
    sym : str, optional
        A name for the variable.
    indep : bool
        Must be True; see `Distr`.
    """

    def __init__(
        self, df1: float = 1, df2: float = 1, lmbda: float = 0, sym: Any = None, indep: bool = True
    ) -> None:
        super().__init__(indep=indep, sym=sym)
        self.df1: float = self._parameter("df1", df1, POSITIVE)
        self.df2: float = self._parameter("df2", df2, POSITIVE)
        self.lmbda: float = self._parameter("lmbda", lmbda, NON_NEGATIVE)
        numerator = _chi_square(self.df1, self.lmbda) / self.df1
        self._define(numerator / (ChiSquareDistr(self.df2) / self.df2))

    def _central(self) -> tuple[Distr, float]:
        return FDistr(self.df1, self.df2), self.lmbda

    def _series(self, x: Floats) -> Floats:
        a, b = self.df1 / 2, self.df2 / 2
        return np.asarray(special.hyp1f1(a + b, a, self.lmbda / 2 / (1 + b / (a * x))))


class NoncentralBetaDistr(_Noncentral):
    """A / (A + B), for A noncentral chi-square(2 alpha, lmbda) and B chi-square(2 beta).

    Parameters
    ----------
    alpha, beta : float
        The shapes, positive.
    lmbda : float
        The noncentrality of A, at least 0. With 0 the law is ``BetaDistr(alpha, beta)``.
    sym : str, optional
        A name for the variable.
    indep : bool
        Must be True; see `Distr`.
    """

    def __init__(
        self,
        alpha: float = 1,
        beta: float = 1,
        lmbda: float = 0,
        sym: Any = None,
        indep: bool = True,
    ) -> None:
        super().__init__(indep=indep, sym=sym)
        self.alpha: float = self._parameter("alpha", alpha, POSITIVE)
        self.beta: float = self._parameter("beta", beta, POSITIVE)
        self.lmbda: float = self._parameter("lmbda", lmbda, NON_NEGATIVE)
        odds = ChiSquareDistr(2 * self.beta) / _chi_square(2 * self.alpha, self.lmbda)
        self._define(1 / (1 + odds))

    def _central(self) -> tuple[Distr, float]:
        return BetaDistr(self.alpha, self.beta), self.lmbda

    def _series(self, x: Floats) -> Floats:
        return np.asarray(special.hyp1f1(self.alpha + self.beta, self.alpha, self.lmbda / 2 * x))

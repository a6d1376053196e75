"""The normal law in any dimension, and the copulas of the normal and of Student's laws."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pacalpy._base.checks import (
    OPEN_CORRELATION,
    POSITIVE,
    as_floats,
    is_number,
    require,
    require_row,
)
from pacalpy._base.typing import Floats, Indices
from pacalpy._dependent import opaque
from pacalpy._dependent.copulas import Copula
from pacalpy._dependent.joint import NDDistr
from pacalpy._dependent.quadrature import Quadrature
from pacalpy._dependent.sections import Marginal
from pacalpy._dependent.sites import Rank, Site
from pacalpy._ext.implicit import NEAREST
from pacalpy._families.symmetric import NormalDistr, StudentTDistr
from pacalpy._piecewise.accuracy import USUAL_DEPTH
from pacalpy._variables.distr import Distr
from pacalpy._variables.node import Node


def _positive_definite(owner: str, name: str, given: Any, size: int | None = None) -> Floats:
    matrix = np.array(as_floats(owner, name, given))
    size = size or (len(matrix) if matrix.ndim else 2)
    if matrix.shape != (size, size) or not np.isfinite(matrix).all():
        raise ValueError(
            f"{owner}: {name} must be a finite {size} by {size} matrix, got {given!r:.80}."
        )
    scale = np.sqrt(np.abs(np.diag(matrix)))
    if (np.abs(matrix - matrix.T) > 1e-12 * np.outer(scale, scale)).any():
        raise ValueError(f"{owner}: {name} must be symmetric, got {given!r:.80}.")
    matrix = 0.5 * (matrix + matrix.T)
    least = np.linalg.eigvalsh(matrix / np.outer(scale, scale))[0] if scale.all() else 0.0
    if not least > 1e-15:
        raise ValueError(
            f"{owner}: {name} must be positive definite, got {given!r:.80}. Check the signs and "
            "sizes of its entries. If one variable is a function of the others, leave it out and "
            "write that function in the formula."
        )
    return matrix


def _whitened(matrix: Floats, which: Sequence[int], z: Floats) -> tuple[Floats, float]:
    """Uncorrelated rows from these components, and the log of the volume that is divided by."""
    lower, white = np.linalg.cholesky(matrix[np.ix_(which, which)]), np.empty(z.shape)
    for i, row in enumerate(lower):
        white[i] = (z[i] - row[:i] @ white[:i]) / row[i]
    return white, float(np.log(np.diag(lower)).sum())


class _Elliptical(Copula):
    """The copula of a law whose density depends only on a quadratic form in its scores."""

    def _correlate(self, rho: Any) -> int:
        if is_number(rho):
            self.rho = self._parameter("rho", rho, OPEN_CORRELATION)
            self._matrix = np.array([[1.0, self.rho], [self.rho, 1.0]])
            return 2
        self.rho = self._matrix = self._setting(
            "rho", _positive_definite(self._title(), "rho", rho)
        )
        if np.abs(np.diag(self._matrix) - 1).max() > 1e-12:
            raise ValueError(
                f"{self._title()}: rho must have ones on its diagonal, got {rho!r:.80}. "
                "Pass correlations, not covariances."
            )
        return len(self._matrix)

    def _scores(self, rank: Rank) -> Floats:
        below, above = rank
        return np.where(below < above, 1.0, -1.0) * self._lower_scores(np.minimum(below, above))

    def _lower_scores(self, log_tail: Floats) -> Floats:
        return special.ndtri_exp(log_tail)

    def _log_conditional(self, z: Floats, given: Floats, rho: float) -> Floats:
        """log P(the second score <= z), given the first."""
        return special.log_ndtr((z - rho * given) / math.sqrt((1 - rho) * (1 + rho)))

    @abstractmethod
    def _log_ratio(self, which: Sequence[int], z: Floats) -> Floats:
        """The log of the joint density of these scores, over the product of their own."""

    def _log_cpdf(self, which: Sequence[int], ranks: Sequence[Rank]) -> Floats:
        return self._log_ratio(which, np.array([self._scores(rank) for rank in ranks]))

    def _log_density(self, which: Sequence[int], sites: Sequence[Site]) -> Floats:
        pairs = [(site, self.Vars[i]) for i, site in zip(which, sites, strict=True)]
        z = np.array([site.scores(member, self._scores) for site, member in pairs])
        return sum([site.log_pdf(member) for site, member in pairs], self._log_ratio(which, z))

    def _tau(self, i: int, j: int) -> float:
        return 2 / math.pi * math.asin(self._matrix[i, j])

    def _ccdf(self, ranks: Sequence[Rank]) -> Floats:
        if self.d > 2:  # with normal marginals the density has no singular sides
            parameters = [argument.value for argument in self._arguments[: -self.d]]
            normal = self._rebuilt([*parameters, *[NormalDistr() for _ in ranks]])
            assert isinstance(normal, Copula)
            return opaque.cdf(normal, [special.ndtri_exp(below) for below, _ in ranks])
        # The integral, over the lesser of u and v, of the other's conditional probability.
        rho, (first, second) = self._matrix[0, 1], np.array(ranks)
        swap = first[0] > second[0]
        end, z = (
            np.exp(np.where(swap, second, first)[0]),
            self._scores(np.where(swap, first, second)),
        )
        owner = np.tile(np.arange(z.size), 2)

        def integrand(piece: Indices, t: Floats) -> Floats:
            # Each half is measured from its own end, where a step may be.
            rows = piece[:, None]
            u = (end[owner[rows]] * np.where(rows < z.size, t, 1 - t)).ravel()
            given = self._scores((np.log(u), np.log1p(-u))).reshape(t.shape)
            return self._log_conditional(z[owner[rows]], given, rho)

        halves = np.full(owner.size, NEAREST), np.full(owner.size, 0.5)
        logs = Quadrature(1e-14).log_integrals(integrand, owner, *halves, z.size)[0]
        return np.asarray(end * np.exp(logs))


def _rho_for(owner: str, tau: Any) -> Any:
    if is_number(tau):
        return math.sin(math.pi / 2 * require(owner, "tau", tau, OPEN_CORRELATION))
    matrix = as_floats(owner, "tau", tau)
    if not (np.abs(matrix) <= 1).all():
        raise ValueError(f"{owner}: tau must be between -1 and 1, got {tau!r:.80}.")
    return np.sin(math.pi / 2 * matrix)


class GaussianCopula(_Elliptical):
    """The copula of a normal law.

    Parameters
    ----------
    rho : float or array_like
        The correlation of the normal scores, or its matrix for more than two variables.
    marginals : sequence of Distr, optional
        Continuous variables. By default, uniform ones.
    """

    def __init__(self, rho: ArrayLike, marginals: Sequence[Distr] | None = None) -> None:
        self._bind(marginals, self._correlate(rho))

    @classmethod
    def from_tau(cls, tau: ArrayLike, marginals: Sequence[Distr] | None = None) -> Self:
        """The Gaussian copula that has a given Kendall's tau, or a matrix of them."""
        return cls(_rho_for("GaussianCopula.from_tau", tau), marginals)

    def _log_ratio(self, which: Sequence[int], z: Floats) -> Floats:
        white, log_volume = _whitened(self._matrix, which, z)
        return np.asarray(0.5 * np.sum((z - white) * (z + white), axis=0) - log_volume)

    def _coupled(self, uniform: Floats) -> Floats:
        return special.ndtr(np.linalg.cholesky(self._matrix) @ special.ndtri(uniform))

    def _rho_s(self, i: int, j: int) -> float:
        return 6 / math.pi * math.asin(self._matrix[i, j] / 2)


class StudentCopula(_Elliptical):
    """The copula of Student's t law, under which extremes come together on both sides.

    Parameters
    ----------
    rho : float or array_like
        The correlation of the t scores, or its matrix for more than two variables.
    df : float
        The degrees of freedom. With many it is the Gaussian copula.
    marginals : sequence of Distr, optional
        Continuous variables. By default, uniform ones.
    """

    def __init__(self, rho: ArrayLike, df: float, marginals: Sequence[Distr] | None = None) -> None:
        count = self._correlate(rho)
        self.df: float = self._parameter("df", df, POSITIVE)
        self._student = StudentTDistr(self.df)
        self._bind(marginals, count)

    @classmethod
    def from_tau(cls, tau: ArrayLike, df: float, marginals: Sequence[Distr] | None = None) -> Self:
        """The Student copula that has a given Kendall's tau, or a matrix of them."""
        return cls(_rho_for("StudentCopula.from_tau", tau), df, marginals)

    def _lower_scores(self, log_tail: Floats) -> Floats:
        density = self._student._law_at(USUAL_DEPTH).density
        assert density is not None
        return np.maximum(density.tail(False, log_tail.size).points(log_tail), -1e300)

    def _log_conditional(self, z: Floats, given: Floats, rho: float) -> Floats:
        spread = np.hypot(math.sqrt(self.df), given) * math.sqrt((1 - rho**2) / (self.df + 1))
        return np.log(special.stdtr(self.df + 1, (z - rho * given) / spread))

    def _log_kernel(self, z: Floats) -> Floats:
        """The log density of Student's law with uncorrelated rows, but for a factor per row."""
        df, size, radius = self.df, len(z), np.hypot.reduce(np.abs(z), axis=0) / math.sqrt(self.df)
        growth = np.where(radius < 1e100, np.log1p(radius**2), 2 * np.log(radius))
        constant = math.log(special.poch(df / 2, size / 2) / (df / 2) ** (size / 2))
        return np.asarray(constant - (df + size) / 2 * growth)

    def _log_ratio(self, which: Sequence[int], z: Floats) -> Floats:
        white, log_volume = _whitened(self._matrix, which, z)
        return sum(
            [-self._log_kernel(row[None]) for row in z], self._log_kernel(white) - log_volume
        )

    def _coupled(self, uniform: Floats) -> Floats:
        white, radius = np.empty(uniform.shape), np.full(uniform.shape[1], math.sqrt(self.df))
        for k, row in enumerate(uniform):  # given those before it, each is Student's again
            white[k] = special.stdtrit(self.df + k, row) * radius / math.sqrt(self.df + k)
            radius = np.hypot(radius, white[k])
        return np.asarray(special.stdtr(self.df, np.linalg.cholesky(self._matrix) @ white))

    def _rho_s(self, i: int, j: int) -> float:
        return Copula._rho_s(StudentCopula(float(self._matrix[i, j]), self.df), 0, 1)


class NDNormalDistr(NDDistr):
    """A normal law of two or more variables.

    Parameters
    ----------
    mu : array_like
        The means.
    Sigma : array_like
        The covariance matrix, which has to be positive definite.
    Vars : sequence of Distr, optional
        Variables to stand for the components, which must have their normal laws. By default new
        ones are made. Either way they are the `marginals`.
    """

    _has_marginals = True

    def __init__(
        self, mu: ArrayLike, Sigma: ArrayLike, Vars: Sequence[Distr] | None = None
    ) -> None:
        self.mu = self._setting("mu", require_row("NDNormalDistr", "mu", mu))
        self.d = self.mu.size
        if self.d < 2:
            raise ValueError(
                "NDNormalDistr: mu must hold two or more means. For one use NormalDistr."
            )
        self.Sigma = self._setting(
            "Sigma", _positive_definite("NDNormalDistr", "Sigma", Sigma, self.d)
        )
        self._stds = np.sqrt(np.diag(self.Sigma))
        laws = list(map(NormalDistr, self.mu.tolist(), self._stds.tolist()))
        if Vars is None:
            self.Vars = [Marginal(self, i, law) for i, law in enumerate(laws)]
            return
        self.Vars = self._members("Vars", Vars, self.d)
        for i, (member, law) in enumerate(zip(self.Vars, laws, strict=True)):
            x = law.quantile([0.01, 0.2, 0.5, 0.9])
            if np.abs(self._operand(f"Vars[{i}]", member).cdf(x) - law.cdf(x)).max() > 1e-9:
                raise ValueError(
                    f"NDNormalDistr: Vars[{i}] must have the law {law!r}, got {member!r:.80}. "
                    "Leave Vars out, or for other marginals use GaussianCopula."
                )

    def _rebuilt(self, values: Sequence[Any]) -> Node:
        return NDNormalDistr(values[0], values[1], values[2:] or None)

    @cached_property
    def _copula(self) -> GaussianCopula:
        matrix = self.Sigma / np.outer(self._stds, self._stds)
        return GaussianCopula(matrix, self.Vars)

    def _log_density(self, which: Sequence[int], sites: Sequence[Site]) -> Floats:
        offsets = [(site.value - self.mu[i]).high for i, site in zip(which, sites, strict=True)]
        white, log_volume = _whitened(self.Sigma, which, np.array(offsets))
        return np.asarray(
            -0.5 * (np.sum(white**2, axis=0) + len(white) * math.log(math.tau)) - log_volume
        )

    def _from_uniform(self, uniform: Floats) -> Floats:
        return self.mu[:, None] + np.linalg.cholesky(self.Sigma) @ special.ndtri(uniform)

    def _weighted_sum(self, weights: Sequence[float]) -> Distr:
        spread = np.linalg.norm(np.array(weights) @ np.linalg.cholesky(self.Sigma))
        return NormalDistr(math.fsum(self.mu * weights), float(spread))

    def _cdf(self, x: Sequence[Floats]) -> Floats:
        return self._copula._cdf(x) if self.d == 2 else opaque.cdf(self, x)

    def _covariance(self, i: int, j: int) -> float:
        return float(self.Sigma[i, j])

    def _tau(self, i: int, j: int) -> float:
        return self._copula._tau(i, j)

    def _rho_s(self, i: int, j: int) -> float:
        return self._copula._rho_s(i, j)

    def mode(self) -> Floats:
        """The point at which the density is greatest."""
        return self.mu.copy()

    def condition(self, var: int | Distr, x: float) -> Any:
        """The normal law of the others, given that `var` equals x: a `Distr` if there is one."""
        given, value = self._index("condition", var), require("condition", "x", x)
        rest = np.delete(np.arange(self.d), given)
        slopes = self.Sigma[rest, given] / self.Sigma[given, given]
        mu = self.mu[rest] + slopes * (value - self.mu[given])
        Sigma = self.Sigma[np.ix_(rest, rest)] - np.outer(slopes, self.Sigma[given, rest])
        return (
            NormalDistr(mu[0], math.sqrt(Sigma[0, 0])) if self.d == 2 else NDNormalDistr(mu, Sigma)
        )

"""The copulas of the normal and of Student's laws."""

import math
from abc import abstractmethod
from collections.abc import Sequence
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
)
from pacalpy._base.errors import AccuracyWarning, warn
from pacalpy._base.typing import Floats, Indices
from pacalpy._dependent.integration.sites import Rank, Site
from pacalpy._dependent.joint_laws import black_box
from pacalpy._dependent.joint_laws.copulas import Copula, rank_of
from pacalpy._dependent.joint_laws.covariances import positive_definite, whitened
from pacalpy._ext.implicit import NEAREST
from pacalpy._families.symmetric import NormalDistr, StudentTDistr
from pacalpy._numerics.doubles import HUGE
from pacalpy._numerics.quadrature.in_logarithms import Quadrature
from pacalpy._numerics.special import log_gamma_peaks
from pacalpy._piecewise.accuracy import USUAL_DEPTH
from pacalpy._variables.distr import Distr

_LEAST_DF = 0.15  # a tail of 1e-15 then has a score of 1e100, where SciPy's quantile may stop


class _Elliptical(Copula):
    """The copula of a law whose density depends only on a quadratic form in its scores."""

    def _correlate(self, rho: Any) -> int:
        if is_number(rho):
            self.rho = self._parameter("rho", rho, OPEN_CORRELATION)
            self._matrix = np.array([[1.0, self.rho], [self.rho, 1.0]])
            return 2
        self.rho = self._matrix = self._setting("rho", positive_definite(self._title(), "rho", rho))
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
            return black_box.cdf(normal, [special.ndtri_exp(below) for below, _ in ranks])
        # The integral, over the lesser of u and v, of the other's conditional probability.
        rho, (first, second) = self._matrix[0, 1], np.array(ranks)
        swap = first[0] > second[0]
        end, z = (
            np.exp(np.where(swap, second, first)[0]),
            self._scores(
                (np.where(swap, first[0], second[0]), np.where(swap, first[1], second[1]))
            ),
        )
        owner = np.tile(np.arange(z.size), 2)

        def integrand(piece: Indices, t: Floats) -> Floats:
            # Each half is measured from its own end, where a step may be.
            rows = piece[:, None]
            u = (end[owner[rows]] * np.where(rows < z.size, t, 1 - t)).ravel()
            given = self._scores(rank_of(u)).reshape(t.shape)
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
        """The Gaussian copula that has a given Kendall's tau.

        Parameters
        ----------
        tau : float or array_like
            Between -1 and 1, or a matrix for more than two variables.
        marginals : sequence of Distr, optional
            Continuous variables. By default, uniform ones.
        """
        return cls(_rho_for("GaussianCopula.from_tau", tau), marginals)

    def _log_ratio(self, which: Sequence[int], z: Floats) -> Floats:
        white, log_volume = whitened(self._matrix, which, z)
        return np.asarray(0.5 * np.sum((z - white) * (z + white), axis=0) - log_volume)

    def _coupled(self, uniform: Floats) -> Floats:
        return special.ndtr(np.linalg.cholesky(self._matrix) @ special.ndtri(uniform))

    def _as_elliptical(self) -> tuple[Floats, float]:
        return self._matrix, math.inf

    def _as_normal(self) -> tuple[Floats, Floats] | None:
        if any(type(member) is not NormalDistr for member in self.Vars):
            return None
        means, stds = np.array([(member.mean(), member.std()) for member in self.Vars]).T
        return means, stds[:, None] * np.linalg.cholesky(self._matrix)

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
        if self.df < _LEAST_DF:
            warn(
                f"StudentCopula: with df = {df!r}, below {_LEAST_DF}, the scores of ordinary "
                "probabilities are beyond the range of doubles, so results may be wrong.",
                AccuracyWarning,
            )
        self._student = StudentTDistr(self.df)
        self._bind(marginals, count)

    @classmethod
    def from_tau(cls, tau: ArrayLike, df: float, marginals: Sequence[Distr] | None = None) -> Self:
        """The Student copula that has a given Kendall's tau.

        Parameters
        ----------
        tau : float or array_like
            Between -1 and 1, or a matrix for more than two variables.
        df : float
            The degrees of freedom.
        marginals : sequence of Distr, optional
            Continuous variables. By default, uniform ones.
        """
        return cls(_rho_for("StudentCopula.from_tau", tau), df, marginals)

    def _as_elliptical(self) -> tuple[Floats, float]:
        return self._matrix, self.df

    def _lower_scores(self, log_tail: Floats) -> Floats:
        density = self._student._law_at(USUAL_DEPTH).density
        assert density is not None
        return np.maximum(density.tail(False, log_tail.size).points(log_tail), -HUGE)

    def _log_conditional(self, z: Floats, given: Floats, rho: float) -> Floats:
        spread = np.hypot(math.sqrt(self.df), given) * math.sqrt((1 - rho**2) / (self.df + 1))
        return np.log(special.stdtr(self.df + 1, (z - rho * given) / spread))

    def _log_kernel(self, z: Floats) -> Floats:
        """The log density of Student's law with uncorrelated rows, but for a factor per row."""
        df, size, radius = self.df, len(z), np.hypot.reduce(np.abs(z), axis=0) / math.sqrt(self.df)
        growth = np.where(radius < 1e100, np.log1p(radius**2), 2 * np.log(radius))
        # The log of Gamma((df + size) / 2) / Gamma(df / 2) / (df / 2)^(size / 2), a step at a time.
        peaks = log_gamma_peaks(np.array([df, df + 1]) / 2)
        half_step = (df + 1) / 2 * math.log1p(1 / df) - 0.5 + peaks[0] - peaks[1]
        constant = size % 2 * half_step + float(np.log1p(np.arange(size % 2, size, 2) / df).sum())
        return np.asarray(constant - (df + size) / 2 * growth)

    def _log_ratio(self, which: Sequence[int], z: Floats) -> Floats:
        white, log_volume = whitened(self._matrix, which, z)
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

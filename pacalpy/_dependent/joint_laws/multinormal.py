"""The normal law in any dimension."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pacalpy._base.checks import (
    require,
    require_row,
)
from pacalpy._base.typing import Floats
from pacalpy._dependent.integration.sites import Site
from pacalpy._dependent.integration.spaces import Quantile
from pacalpy._dependent.joint_laws import black_box
from pacalpy._dependent.joint_laws.covariances import positive_definite, whitened
from pacalpy._dependent.joint_laws.elliptical import GaussianCopula
from pacalpy._dependent.joint_laws.joint import NDDistr
from pacalpy._dependent.joint_laws.sections import Marginal
from pacalpy._families.symmetric import NormalDistr
from pacalpy._variables.distr import Distr
from pacalpy._variables.node import Node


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
            "Sigma", positive_definite("NDNormalDistr", "Sigma", Sigma, self.d)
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
        white, log_volume = whitened(self.Sigma, which, np.array(offsets))
        return np.asarray(
            -0.5 * (np.sum(white**2, axis=0) + len(white) * math.log(math.tau)) - log_volume
        )

    def _from_uniform(self, uniform: Floats, quantile: Quantile) -> Floats:
        return self.mu[:, None] + np.linalg.cholesky(self.Sigma) @ special.ndtri(uniform)

    def _as_normal(self) -> tuple[Floats, Floats]:
        return self.mu, np.asarray(np.linalg.cholesky(self.Sigma), np.float64)

    def _as_elliptical(self) -> tuple[Floats, float]:
        return self._copula._as_elliptical()

    def _cdf(self, x: Sequence[Floats]) -> Floats:
        return self._copula._cdf(x) if self.d == 2 else black_box.cdf(self, x)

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
        """The normal law of the others, given that `var` equals x: a `Distr` if there is one.

        Parameters
        ----------
        var : Distr or int
            One of the marginals, or its place.
        x : float
            Its value.
        """
        given, value = self._index("condition", var), require("condition", "x", x)
        rest = np.delete(np.arange(self.d), given)
        slopes = self.Sigma[rest, given] / self.Sigma[given, given]
        mu = self.mu[rest] + slopes * (value - self.mu[given])
        Sigma = self.Sigma[np.ix_(rest, rest)] - np.outer(slopes, self.Sigma[given, rest])
        return (
            NormalDistr(mu[0], math.sqrt(Sigma[0, 0])) if self.d == 2 else NDNormalDistr(mu, Sigma)
        )

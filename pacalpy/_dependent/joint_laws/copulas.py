"""Copulas: joint laws that are given by their marginals and a density on the unit cube."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pacalpy._base.typing import Floats, Seed
from pacalpy._dependent.integration.sites import Plain, Rank, Site
from pacalpy._dependent.integration.spaces import Quantile
from pacalpy._dependent.joint_laws.joint import NDDistr
from pacalpy._families.bounded import UniformDistr
from pacalpy._numerics.doubles import TINY
from pacalpy._numerics.quadrature.rules import tanh_sinh_rule
from pacalpy._variables.distr import Distr
from pacalpy._variables.node import Node, Text


def rank_of(u: Floats) -> Rank:
    u = np.clip(u, 0, 1)
    return np.log(u), np.log1p(-u)


def unit_square(count: int = 401) -> tuple[Floats, Floats]:
    """Points, in two rows, and weights: the tanh-sinh rule, which minds no singular side."""
    nodes, weights = tanh_sinh_rule(count, 3.1)  # any farther, a node would round to 1
    points = np.reshape(np.meshgrid(nodes, nodes), (2, -1))
    return points, np.outer(weights, weights).ravel()


class Copula(NDDistr):
    """A subclass records its parameters, then calls `_bind`."""

    _has_marginals = True

    def _bind(self, marginals: Sequence[Distr] | None, count: int | None = 2) -> None:
        if marginals is None:
            marginals = [UniformDistr() for _ in range(count or 2)]
        self.Vars = self._members("marginals", marginals, count)
        self.d = len(self.Vars)
        for i, member in enumerate(self.Vars):
            self._operand(f"marginals[{i}]", member)

    def _rebuilt(self, values: Sequence[Any]) -> Node:
        kind: Callable[..., Node] = type(self)
        return kind(*values[: -self.d], values[-self.d :])

    def _format(self, arguments: Sequence[Text]) -> Text:
        marginals = Text(f"[{', '.join(argument.text for argument in arguments[-self.d :])}]")
        return super()._format([*arguments[: -self.d], marginals])

    # What a kind of copula defines

    def _log_cpdf(self, which: Sequence[int], ranks: Sequence[Rank]) -> Floats:
        """The log density of these components on the unit cube."""
        return np.zeros(ranks[0][0].shape)

    def _ccdf(self, ranks: Sequence[Rank]) -> Floats:
        return np.asarray(np.exp(np.sum([below for below, _ in ranks], axis=0)))

    def _coupled(self, uniform: Floats) -> Floats:
        """Points of the copula, from rows of independent uniform numbers."""
        return uniform

    def _log_density(self, which: Sequence[int], sites: Sequence[Site]) -> Floats:
        pairs = [(site, self.Vars[i]) for i, site in zip(which, sites, strict=True)]
        logs = self._log_cpdf(which, [site.log_tails(member) for site, member in pairs])
        return sum([site.log_pdf(member) for site, member in pairs], logs)

    def _from_uniform(self, uniform: Floats, quantile: Quantile) -> Floats:
        ranks = np.clip(self._coupled(uniform), TINY, 1 - 2.0**-53)
        return super()._from_uniform(ranks, quantile)

    def _cdf(self, x: Sequence[Floats]) -> Floats:
        return self._bounded_ccdf(
            [Plain(row).log_tails(m) for row, m in zip(x, self.Vars, strict=True)]
        )

    def _bounded_ccdf(self, ranks: Sequence[Rank]) -> Floats:
        """On the sides of the cube, where formulas fail, it is the least of its arguments."""
        below = np.array([rank[0] for rank in ranks])
        values: Floats = np.exp(below.min(axis=0))
        inner = (values > 0) & (np.sum(below < 0, axis=0) > 1)
        values[inner] = np.minimum(
            values[inner], self._ccdf([(a[inner], b[inner]) for a, b in ranks])
        )
        return values

    def _rho_s(self, i: int, j: int) -> float:
        points, weights = unit_square()
        with np.errstate(all="ignore"):
            return 12 * float(weights @ np.prod(self._coupled(points), axis=0)) - 3

    def cpdf(self, *U: ArrayLike) -> Any:
        """The copula's own density, on the unit cube.

        Parameters
        ----------
        *U : array_like
            One for each variable, from 0 to 1. They are broadcast together.
        """

        def density(u: list[Floats]) -> Floats:
            logs = self._log_cpdf(
                range(self.d), [rank_of(np.clip(row, TINY, 1 - 2.0**-53)) for row in u]
            )
            return np.where(np.all(np.abs(np.subtract(u, 0.5)) <= 0.5, axis=0), np.exp(logs), 0.0)

        return self._at("cpdf", density, U)

    def ccdf(self, *U: ArrayLike) -> Any:
        """The copula's own cdf, on the unit cube. As in PaCAL, it is no complement.

        Parameters
        ----------
        *U : array_like
            One for each variable, from 0 to 1. They are broadcast together.
        """
        return self._at("ccdf", lambda u: self._bounded_ccdf([rank_of(row) for row in u]), U)

    def beta(self) -> float:
        """Blomqvist's correlation of two variables, 4 C(1/2, 1/2) - 1."""
        self._require_two("beta")
        return float(4 * self.ccdf(0.5, 0.5) - 1)

    def rand2d_invcdf(self, n: int, *, rng: Seed = None) -> tuple[Floats, Floats]:
        """Draws of two variables, as a pair of rows: PaCAL's form of `rand`.

        Parameters
        ----------
        n : int
            The length of each row.
        rng : int or numpy.random.Generator, optional
            A seed or a generator. Without it the draws follow NumPy's global state.
        """
        self._require_two("rand2d_invcdf")
        x, y = self.rand(n, rng=rng)
        return x, y


class PiCopula(Copula):
    """Independent variables.

    Parameters
    ----------
    marginals : sequence of Distr, optional
        Two or more. By default, two uniform ones.
    """

    _is_independent = True

    def __init__(self, marginals: Sequence[Distr] | None = None) -> None:
        self._bind(marginals, None)

    def _tau(self, i: int, j: int) -> float:
        return 0.0

    _rho_s = _covariance = _tau

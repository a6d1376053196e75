"""Stretches of an arm on which a function written in Python is sampled and interpolated."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._numerics import chebyshev
from pacalpy._numerics.doubles import EPSILON, HUGE, LEAST_PLAIN
from pacalpy._numerics.quadrature.rules import jacobi_rule, legendre_rule
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.positions import Positions

NODES = 20
NODE_SHARES = chebyshev.shares(NODES)
_GAUSS_POINTS = 32
LOG_LARGEST = 680.0
_LOG_REMOTE = 1e30  # as far as any fit marches


def basis_at(shares: Floats) -> Floats:
    """The Chebyshev polynomials, in a new last axis, at these shares of a span."""
    return chebyshev.basis(2 * shares - 1, NODES)


@lru_cache(maxsize=256)
def _rule(parts: int, power: float) -> tuple[Floats, Floats, Floats]:
    """Points, log-weights and basis, for a function that is u^(power - 1) times a smooth one."""
    nodes, weights = legendre_rule(_GAUSS_POINTS)
    shares = np.add.outer(np.arange(parts), nodes)
    logs = np.tile(np.log(weights), (parts, 1))
    if power != 1:
        shares[0], weights = jacobi_rule(_GAUSS_POINTS, power)
        logs[0] = np.log(weights) - (power - 1) * np.log(shares[0])
    shares = shares.ravel() / parts
    return shares, logs.ravel() - math.log(parts), basis_at(shares).T.copy()


def log_sums(logs: Floats) -> Floats:
    """logsumexp over the last axis, without SciPy's overhead."""
    top = np.maximum(logs.max(axis=-1), -HUGE)
    return np.asarray(top + np.log(np.exp(logs - top[..., None]).sum(axis=-1)))


@dataclass(frozen=True, eq=False)
class Span:
    """Part of an arm: from the anchor on, even in the distance, or else even in its logarithm."""

    density: Density
    anchor: DoubleDouble
    sign: float
    unit: float
    start: float  # log(distance / unit)
    stop: float
    power: float  # of the mass, at the anchor
    at_doubles: bool = False  # whether a function is sampled at its nodes rounded to doubles
    _weights: dict[int, tuple[Floats, Floats]] = field(default_factory=dict, init=False)

    @property
    def is_root(self) -> bool:
        return self.start == -math.inf

    def at(self, shares: Floats) -> Positions:
        if not self.is_root:
            return self.at_logs(self.start + (self.stop - self.start) * shares)
        at = self.at_logs(self.stop + np.log(shares))
        return replace(at, size=self.unit * math.exp(self.stop) * shares)

    def at_logs(self, s: Floats) -> Positions:
        """The positions on its arm for which log(distance / unit) is s."""
        high, low, sign = (
            np.full(s.shape, each) for each in (self.anchor.high, self.anchor.low, self.sign)
        )
        return Positions(high, low, sign, self.unit * np.exp(s), s + math.log(self.unit))

    @cached_property
    def nodes(self) -> Positions:
        return self.at(NODE_SHARES)

    @cached_property
    def _transform(self) -> Floats | None:
        """Next to an anchor, rounding moves a node by enough of the span to be allowed for."""
        if not self.at_doubles or self.anchor.high == 0:
            return None
        size = self.sign * ((self.nodes.value - self.anchor.high) - self.anchor.low)
        moved = (size - self.nodes.size) / self.nodes.size
        moved *= NODE_SHARES if self.is_root else 1 / (self.stop - self.start)
        if not 2 * EPSILON < np.abs(moved).max() < 5e-4:
            return None
        return chebyshev.transform_at(2 * (NODE_SHARES + moved) - 1)

    def series_of(self, values: Floats) -> Floats:
        return chebyshev.series_of(values, self._transform)

    def log_weights(self, shares: Floats) -> Floats:
        """The logarithm of the density of the share."""
        levels = self.density.levels(self.at(shares))
        return levels + (-np.log(shares) if self.is_root else math.log(self.stop - self.start))

    def rule(self, parts: int) -> tuple[Floats, Floats]:
        """The log-weights of a composite Gauss rule, density included, and the basis there."""
        if parts not in self._weights:
            power = self.power if self.power < 2 else 1 + self.power % 1
            shares, logs, basis = _rule(parts, power if self.is_root else 1.0)
            self._weights[parts] = logs + self.log_weights(shares), basis
        return self._weights[parts]

    @cached_property
    def log_mass(self) -> float:
        return float(log_sums(self.rule(2)[0]))

    @cached_property
    def node_weights(self) -> Floats:
        """For a rough sum over the nodes alone."""
        logs = self.log_weights(NODE_SHARES) + 0.5 * np.log(NODE_SHARES * (1 - NODE_SHARES))
        return np.asarray(logs + (self.log_mass - log_sums(logs)))

    @cached_property
    def halves(self) -> tuple["Span", ...]:
        """Nothing, once doubles can no longer tell its ends apart."""
        least = _least(self.anchor, self.at_doubles) - math.log(self.unit)
        if self.stop + math.log(min(self.stop - self.start, 1)) < least + 1:
            return ()
        cut = 0.5 * (self.start + self.stop)
        if self.is_root:  # faster and faster, since a pole may be at any depth
            cut = max(self.stop - max(1.0, -self.stop), least)
        if not self.stop - cut > 1e-14 * (1 + abs(cut)):
            return ()
        return replace(self, stop=cut), replace(self, start=cut)


def _least(anchor: DoubleDouble, at_doubles: bool) -> float:
    """The logarithm of the least distance from an anchor at which a function can be sampled."""
    if not at_doubles:
        return -_LOG_REMOTE
    return math.log(EPSILON * abs(anchor.high)) if abs(anchor.high) > LEAST_PLAIN else -LOG_LARGEST


def spans_of(density: Density, depth: float, at_doubles: bool) -> Iterator[Span]:
    """The density's own panels, as far as they have mass and can be reached."""
    for anchor, end, unit, panels in density.curve.describe():
        sign = 1.0 if end > anchor else -1.0
        most = (LOG_LARGEST if at_doubles else _LOG_REMOTE) - math.log(unit)
        reach = sign * (density.tail(sign > 0).point(-depth - 30) - anchor).high
        if reach > 0 and math.isinf(end.high):
            most = min(most, math.log(reach) - math.log(unit))
        for in_logs, start, stop, power, coefficients, _, log_mass in panels:
            if not in_logs:
                start, stop = math.log(start) if start > 0 else -math.inf, math.log(stop)
            elif start == -math.inf:
                power = coefficients[1]
            if log_mass < -depth - 30 or start >= most:
                continue
            edges = [start, min(stop, most)]
            if stop == math.inf:  # a straight line
                last = min(most, start + (depth + 30) / abs(coefficients[1]))
                steps = start + 2.0 ** np.arange(100)
                edges[1:] = [*steps[steps < last - 1].tolist(), last]
            for a, b in pairwise(edges):
                if a < b:
                    yield Span(density, anchor, sign, unit, a, b, power, at_doubles)


def joined(parts: Sequence[Positions]) -> Positions:
    columns = zip(*(part.arrays()[:5] for part in parts), strict=True)
    high, low, sign, size, log_size = map(np.concatenate, columns)
    return Positions(high, low, sign, size, log_size)


def selected(at: Positions, which: Mask | Indices) -> Positions:
    high, low, sign, size, log_size = (column[which] for column in at.arrays()[:5])
    return Positions(high, low, sign, size, log_size, at.snap)

"""A law with one parameter drawn from a density: the mean, over that, of densities and masses."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pacalpy._algebra.compounding.conditionals import Conditional, Counts, levels_of
from pacalpy._algebra.compounding.moving_breaks import fit_with_moving_breaks
from pacalpy._base.errors import LimitError
from pacalpy._base.limits import MOST_ATOMS, require_at_most
from pacalpy._base.typing import Floats, Indices
from pacalpy._laws.atoms import Atoms, gathered, pooled
from pacalpy._laws.law import Law, law_of
from pacalpy._piecewise.accuracy import NO_ERROR, Error
from pacalpy._piecewise.averages import Averager
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import Feature
from pacalpy._piecewise.fitting import fit_levels
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.spans import Span, selected

# The laws that are mixed go deeper than the mixture, since their logarithms are interpolated.
_DEPTH_FACTOR, _DEPTH_EXTRA = 1.2, 60
_POINTS_PER_CALL = 200  # that cost as much as the call itself
_LAST_SHARE = 1e-12  # a feature of the mixing law that lies farther out is not probed
_LADDER_RATIO, _LADDER_STEPS = 1.5, 50  # of the sparse look at the whole numbers, which reaches 4e8
# Each atom is an integral, so the last attempt and the others may list so many times fewer than
# usual.
_LAST_THRIFT, _THRIFT = 10, 200
_HEAVY = 1e-6  # of the greatest mass: such an atom cannot vanish by underflow
_LEAST_NOISE = 2e-15  # of an integral over the mixing law


class _Attempt(NamedTuple):
    depth: float
    budget: float  # in calls of a formula on a short array


# A heavy-tailed mixing law can make the full depth far too costly. Less deep is then better than
# slow, and only the last attempt goes on, with whatever error it has, when its budget is spent.
_ATTEMPTS = _Attempt(math.inf, 1.5e5), _Attempt(100.0, 2e5), _Attempt(36.0, 5e5)
_PROBES = (1e-4, 0.25, 0.5)
_MOST_PROBES = 40
_SPARE_DEPTH = 5.0
_BATCH = 4000  # atoms at a time


class _TooCostly(Exception):
    pass


def compound(
    given: Callable[[float, float], Conditional], mixing: Density, depth: float, error: Error
) -> Law:
    """`given(value, depth)` is the law at one value of the parameter. `error` is that of mixing."""
    for attempt in _ATTEMPTS[:-1]:
        with suppress(_TooCostly, LimitError):
            return _Compound(given, mixing, min(depth, attempt.depth), attempt).law(error)
    last = _ATTEMPTS[-1]
    return _Compound(given, mixing, min(depth, last.depth), last).law(error)


def _cut_tail(atoms: Atoms) -> Error:
    """The share of the variance that may lie past the last atom. That of the mass is less."""
    if atoms.limits[1] <= atoms.points[-1] or len(atoms) < 2:
        return NO_ERROR
    first, median, third = atoms.points[np.searchsorted(atoms.sums(False)[1:-1], [0.25, 0.5, 0.75])]
    step = atoms.points[-1] - atoms.points[-2]
    reach = atoms.points[-1] - median
    share = atoms.masses[-1] * reach / step * (reach / max(third - first, step)) ** 2
    return Error(0.0, min(float(share), 1.0), "a heavy tail was cut off, which moments feel most")


class _Compound:
    def __init__(
        self,
        given: Callable[[float, float], Conditional],
        mixing: Density,
        depth: float,
        attempt: _Attempt,
    ) -> None:
        self.given, self.mixing, self.depth, self.attempt = given, mixing, depth, attempt
        self.averager = Averager(mixing, depth, at_doubles=True)
        self.known: dict[float, Conditional] = {}
        self.at_nodes: dict[Span, list[Conditional]] = {}
        self.spent = 0.0

    def spend(self, cost: float) -> None:
        self.spent += cost
        if self.spent > self.attempt.budget:
            if self.attempt is not _ATTEMPTS[-1]:
                raise _TooCostly
            self.averager.may_refine = False

    def at(self, value: float) -> Conditional:
        if value not in self.known:
            self.known[value] = self.given(value, _DEPTH_FACTOR * self.depth + _DEPTH_EXTRA)
            self.spend(self.known[value].cost)
        return self.known[value]

    def laws_on(self, span: Span, points: int = 0) -> list[Conditional]:
        """The laws at a span's nodes, of which each is about to be asked at so many points."""
        if span not in self.at_nodes:
            self.at_nodes[span] = [self.at(value) for value in span.nodes.value.tolist()]
        self.spend(len(self.at_nodes[span]) * (1 + points / _POINTS_PER_CALL))
        return self.at_nodes[span]

    def quantile(self, share: float, upper: bool = False) -> float:
        return self.mixing.tail(upper).point(self.mixing.log_mass + math.log(share)).high

    def law(self, error: Error) -> Law:
        values = [self.quantile(share, upper) for share in _PROBES for upper in (False, True)]
        low, high = self.quantile(_LAST_SHARE), self.quantile(_LAST_SHARE, True)
        marks = [f.at.high for f in self.mixing.features if low < f.at.high < high]
        probes = [self.at(value) for value in values + marks[:: 1 + len(marks) // _MOST_PROBES]]
        if self.attempt is not _ATTEMPTS[-1]:  # see at once what cannot be afforded
            cost = 20 * len(self.averager.spans) * probes[0].cost
            self.spend(2 * cost)
            self.spent -= 2 * cost
        atoms = None
        if counts := [probe.counts for probe in probes if probe.counts]:
            atoms = self._counted(counts)
        elif any(probe.atoms for probe in probes):
            atoms = self._listed()
        error = error.then(_cut_tail(atoms)) if atoms else error
        continuous = [probe for probe in probes if probe.support]
        density = self._density(continuous) if continuous else None
        for probe in probes:
            error = error._replace(relative=max(error.relative, probe.error.relative))
        worst = max((probe.error for probe in probes), key=lambda each: each.absolute)
        error = error.then(worst._replace(relative=0.0)).then(self.averager.error)
        return law_of(atoms, density, self.depth, 1.0, error)

    def _log_masses(self, points: Floats) -> Floats:
        def batch(some: Floats) -> Floats:
            def masses(span: Span, wanted: Indices) -> Floats:
                laws = self.laws_on(span, wanted.size)
                return np.stack([law.log_masses(some[wanted]) for law in laws], axis=1)

            return self.averager.log_means(masses, some.size)

        logs = np.concatenate(
            [batch(part) for part in np.array_split(points, 1 + points.size // _BATCH)]
        )
        return np.where(logs > -self.depth - _SPARE_DEPTH, logs, -np.inf)

    def _counted(self, probes: list[Counts]) -> Atoms | None:
        """The whole numbers, as far as a first and sparse look finds anything."""
        low, high = min(p.limits[0] for p in probes), max(p.limits[1] for p in probes)
        centres, steps = (
            [probe.centre for probe in probes],
            _LADDER_RATIO ** np.arange(_LADDER_STEPS),
        )
        ladder = np.concatenate([min(centres) - steps, centres, max(centres) + steps])
        ladder = np.unique(np.rint(ladder).clip(low, high))
        seen = np.flatnonzero(self._log_masses(ladder) > -np.inf)
        first, last = ladder[max(seen[0] - 1, 0)], ladder[min(seen[-1] + 1, ladder.size - 1)]
        most = MOST_ATOMS // (_LAST_THRIFT if self.attempt is _ATTEMPTS[-1] else _THRIFT)
        require_at_most(most, last - first, "atoms", "Cut off the tail of M with TruncatedP.")
        points = np.arange(first, last + 1)
        logs = self._log_masses(points)
        return gathered(points, np.exp(logs), None, logs, (low, high))

    def _listed(self) -> Atoms | None:
        self._refuse_moving_atoms()
        spans = sorted(self.averager.spans, key=lambda span: span.log_mass)  # the costliest first
        places = pooled([law.atoms for span in spans for law in self.laws_on(span)])
        assert places is not None
        logs = self._log_masses(places.points)
        return gathered(places.points, np.exp(logs), places.slack, logs, places.limits)

    def _refuse_moving_atoms(self) -> None:
        first, second = (self.at(self.quantile(share)) for share in (0.4, 0.4001))
        if first.atoms:
            heavy = first.atoms.points[first.atoms.masses > _HEAVY * first.atoms.masses.max()]
            if (second.log_masses(heavy) == -np.inf).any():
                raise ValueError(
                    "InfMix: this parameter moves the atoms of the law other than by a shift or a "
                    "scale, so it can be drawn only from a discrete law. Put ApprBinCen around M."
                )

    def _density(self, probes: list[Conditional]) -> Density:
        bumps = [feature for probe in probes for feature in probe.features if feature.blur]
        if not all(probe.has_breaks_of(probes[0]) for probe in probes):
            ends = {end for interval in self.mixing.support for end in interval}
            marks = ends | {f.at for f in self.mixing.features if f.blur == 0}
            edges = [self.at(mark.high) for mark in sorted(marks) if math.isfinite(mark.high)]
            remote = [
                self.at(self.mixing.tail(upper).point(-self.depth - 10).high)
                for upper, end in ((False, self.mixing.lower), (True, self.mixing.upper))
                if math.isinf(end.high)
            ]
            return fit_with_moving_breaks(
                self.laws_on, self.averager, edges, probes + remote, bumps
            )

        def levels(at: Positions) -> Floats:
            def conditional_levels(span: Span, wanted: Indices) -> Floats:
                return levels_of(self.laws_on(span, wanted.size), selected(at, wanted))

            return self.averager.log_means(conditional_levels, at.size.size)

        features = [*(Feature(at) for at in probes[0].breaks), *bumps]
        noise = max(_LEAST_NOISE, *(probe.noise for probe in probes))
        return fit_levels(levels, probes[0].support, features, self.depth, noise=noise)

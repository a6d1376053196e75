"""A formula as a function of independent standard normal scores."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple, TypeGuard

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats
from pacalpy._dependent.integration.spaces import Coupling
from pacalpy._dependent.sensitivity.effects import Effects
from pacalpy._dependent.solving.translation import Leaves
from pacalpy._dependent.symbolic.calculus import elementary
from pacalpy._dependent.symbolic.deviations import NARROW, Centred
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._dependent.symbolic.terms import Term
from pacalpy._ext.points import Point
from pacalpy._families.symmetric import NormalDistr
from pacalpy._variables.distr import Distr

SCORE_WORK = 30  # to find a variable at one score, in steps of a formula at one point
_FARTHEST = 37.0  # the score of a probability of 1e-300
_FARTHEST_RANK = 8.0  # a copula takes ranks, and beyond this they round to 1
_PILOT = 33
_TABLE = np.linspace(-6, 6, 385)  # scores, between which cubics stand for a quantile function
_TABLE_ERROR = 1e-5  # of the rise over one cell. A cubic that is less accurate is not used


class Group(NamedTuple):
    """A variable, or those of one joint law."""

    mask: int  # among the leaves
    places: list[int]  # among the formula's variables
    axes: range  # of its scores
    coupling: Coupling | None

    @property
    def is_transformed(self) -> bool:
        """Whether its scores give its law. A user's density needs weights as well."""
        return self.coupling is None or self.coupling.joint._has_marginals

    @property
    def farthest(self) -> float:
        return _FARTHEST_RANK if _is_by_ranks(self.coupling) else _FARTHEST


def _is_by_ranks(coupling: Coupling | None) -> TypeGuard[Coupling]:
    return coupling is not None and coupling.joint._as_normal() is None


class Response:
    """Its values are deviations from a typical one, in a unit of about their size."""

    def __init__(self, term: Term, leaves: Leaves) -> None:
        used = leaves.needed(term)
        space, (term,) = leaves.space(used, [term])
        self.variables, self.dimension = space.variables, 0
        self.program = Program(elementary(term))
        self.groups: list[Group] = []
        members: list[tuple[list[int], Coupling | None]] = [([k], None) for k in space.free]
        for places, coupling in members + [(c.places, c) for c in space.couplings]:
            first = self.dimension
            self.dimension += len(coupling.joint.Vars if _is_by_ranks(coupling) else places)
            mask = leaves.closure(1 << used[places[0]])
            self.groups.append(Group(mask, places, range(first, self.dimension), coupling))
        self._recentred, self._cubics = cache(recentred), cache(_cubics)

        pilot = self.inputs(np.random.default_rng(0).standard_normal((self.dimension, _PILOT)))
        typical = self._run(pilot)
        offsets = typical.deviation[np.isfinite(typical.deviation)]
        middle = float(np.median(offsets)) if offsets.size else 0.0
        self.origin = typical.centre + middle
        self.unit = float(np.abs(offsets - middle).max(initial=0.0)) or 1.0

    def group_inputs(self, group: Group, scores: Sequence[Floats]) -> dict[int, Centred]:
        """The values of its variables, at scores that are broadcast together."""
        arrays = np.broadcast_arrays(*scores)
        flat, shape = np.array([z.ravel() for z in arrays]), arrays[0].shape
        if group.coupling is None:
            centre, rest = self._recentred(self.variables[group.places[0]])
            return {group.places[0]: Centred(self._at(rest, flat[0]).reshape(shape), centre)}
        joint, which, places = group.coupling
        if normal := joint._as_normal():
            rows = np.linalg.qr(normal[1][which].T).R.T @ flat
            means = normal[0][which].tolist()
            found = [Centred(x.reshape(shape)) + c for x, c in zip(rows, means, strict=True)]
        else:
            centres: list[Point] = []

            def quantile(variable: Distr, p: Floats) -> Floats:
                centre, rest = self._recentred(variable)
                centres.append(centre)
                return self._at(rest, np.clip(special.ndtri(p), -_FARTHEST, _FARTHEST))

            rows = joint._from_uniform(special.ndtr(flat), quantile)
            found = [Centred(rows[k].reshape(shape), centres[k]) for k in which]
        return dict(zip(places, found, strict=True))

    def _at(self, variable: Distr, scores: Floats) -> Floats:
        if type(variable) is NormalDistr:
            return np.asarray(variable.mean() + variable.std() * scores)
        if scores.size < 4 * _TABLE.size:
            return _quantiles(variable, scores)
        places = np.clip((scores - _TABLE[0]) / (_TABLE[1] - _TABLE[0]) + 1, 0, _TABLE.size)
        cells = places.astype(np.intp)
        a, b, c, d = self._cubics(variable).take(cells, axis=1)
        t = places - cells
        values = ((a * t + b) * t + c) * t + d
        if (missing := np.isnan(values)).any():
            values[missing] = _quantiles(variable, scores[missing])
        return np.asarray(values)

    def inputs(self, scores: Any) -> dict[int, Centred]:
        """From a row of scores for each axis."""
        found: dict[int, Centred] = {}
        for group in self.groups:
            found |= self.group_inputs(group, [scores[axis] for axis in group.axes])
        return found

    def _run(self, inputs: dict[int, Centred]) -> Centred:
        return Centred.of(self.program.run(inputs, Centred.applied)[0])

    def __call__(self, inputs: dict[int, Centred]) -> Floats:
        return np.asarray(self._run(inputs).minus(self.origin) / self.unit)

    def effects(self, columns: Floats) -> Effects:
        """From rows of the mean and the variance of its values, and of Var E(g | group)."""
        std, *main = self.unit * np.sqrt(np.maximum(columns[1:], 0.0))
        masks = [group.mask for group in self.groups]
        mean = Centred(self.unit * columns[0], self.origin)
        return Effects(mean, std, dict(zip(masks, main, strict=True)))


def recentred(variable: Distr) -> tuple[Point, Distr]:
    """A centre, and the variable less that. The centre is 0 unless the variable is narrow."""
    known = variable._known_moments()
    if known:
        centre, width = known
    else:
        low, centre, high = variable._values("quantile", np.array([0.01, 0.5, 0.99])).tolist()
        width = high - low
    if not width < NARROW * abs(centre):
        return Point(0.0), variable
    rest = NormalDistr(0.0, width) if type(variable) is NormalDistr else variable - centre
    return Point(centre), rest


def _quantiles(variable: Distr, scores: Floats) -> Floats:
    values, tails, upper = np.empty(scores.size), special.ndtr(-np.abs(scores)), scores > 0
    values[upper] = variable._values("isf", tails[upper])
    values[~upper] = variable._values("quantile", tails[~upper])
    return values


def _cubics(variable: Distr) -> Floats:
    """A cubic for each cell of the table, and nan for those beyond it or where none will do."""
    thirds = _quantiles(variable, np.linspace(_TABLE[0], _TABLE[-1], 3 * _TABLE.size - 2))
    nodes = np.array([thirds[:-1:3], thirds[1::3], thirds[2::3], thirds[3::3]])
    cubics = np.linalg.inv(np.vander(np.linspace(0, 1, 4))) @ (nodes - nodes[0])
    cubics[-1] = nodes[0]
    middles = _quantiles(variable, (_TABLE[1:] + _TABLE[:-1]) / 2)
    fits = np.abs(np.polyval(cubics, 0.5) - middles) <= _TABLE_ERROR * (nodes[3] - nodes[0])
    return np.pad(np.where(fits, cubics, np.nan), [(0, 0), (1, 1)], constant_values=np.nan)

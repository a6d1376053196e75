"""The independent groups of a formula's inputs, as functions of standard normal scores.

Each group has a `StandardSpace` of its own, and the formula does not have one for them all. A Sobol
index holds one group fixed while the others vary, so their values are found apart and reused.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, TypeAlias, cast

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats
from pacalpy._dependent.integration.sites import Plain
from pacalpy._dependent.integration.spaces import Coupling, Space
from pacalpy._dependent.joint_laws.joint import NDDistr
from pacalpy._dependent.reliability.score_maps import FARTHEST, ScoreMap
from pacalpy._dependent.reliability.standard_space import StandardSpace
from pacalpy._dependent.symbolic.centring import NARROW
from pacalpy._dependent.symbolic.terms import variable
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._families.symmetric import NormalDistr
from pacalpy._piecewise.accuracy import USUAL_DEPTH
from pacalpy._variables.distr import Distr

# Values of inputs, less their centres, by their places among the formula's variables.
Deviations: TypeAlias = dict[int, Floats]

_FARTHEST_RANK = 8.0  # the score beyond which a rank rounds to 1
_NEGLIGIBLE = 1e-40  # an atom that is no node


class Nodes(NamedTuple):
    """A quadrature rule for one group."""

    inputs: Deviations
    weights: Floats


class Group(ABC):
    """A variable, or those of one joint law. It has a normal score on each of its `axes`."""

    centres: list[DoubleDouble]  # of its variables. One is 0 unless its variable is narrow
    axes: range
    farthest = FARTHEST - 0.5  # the greatest score that it can take
    has_scores = True  # whether they give its law. A user's density needs weights as well
    atoms: Nodes | None = None  # if it is discrete

    def __init__(self, places: list[int]) -> None:
        self.places = places

    @property
    def is_joint(self) -> bool:
        return len(self.places) > 1

    def at(self, scores: Sequence[Floats]) -> Deviations:
        """From the scores on its axes, which are broadcast together."""
        arrays = np.broadcast_arrays(*scores)
        rows = self._values(np.reshape(arrays, (len(arrays), -1)))
        return dict(zip(self.places, rows.reshape(-1, *arrays[0].shape), strict=True))

    @abstractmethod
    def _values(self, scores: Floats) -> Floats:
        """A row for each variable, from a row for each axis."""

    def drawn(self, scores: Floats, rng: np.random.Generator) -> Deviations:
        """Values with its law, as many as the scores."""
        return self.at(list(scores))

    def log_weights(self, inputs: Deviations) -> Floats | float:
        """Its density over that which the scores give."""
        return 0.0


class _Continuous(Group):
    """One variable, or those of a normal law or of a Gaussian copula."""

    def __init__(self, places: list[int], first_axis: int, space: Space) -> None:
        super().__init__(places)
        self._space = StandardSpace(space)
        self.axes = range(first_axis, first_axis + self._space.dimension)
        self.centres = [each.centre for each in self._space.maps]

    def _values(self, scores: Floats) -> Floats:
        points = np.zeros((scores.shape[1], len(scores) + 1))  # the last is an unused threshold
        points[:, :-1] = scores.T
        return self._space.values(list(map(variable, range(len(self.places)))), points)


class _ByRanks(Group):
    """Under any other copula, or as order statistics, by the law's own Rosenblatt transform.

    To Student's copula a `StandardSpace` would add a score that interacts with all the others,
    which makes the sampled shares far less accurate.
    """

    farthest = _FARTHEST_RANK

    def __init__(self, coupling: Coupling, first_axis: int) -> None:
        super().__init__(coupling.places)
        self._coupling, self._map_of = coupling, cache(ScoreMap)
        self.axes = range(first_axis, first_axis + len(coupling.joint.Vars))
        self._values(np.zeros((len(self.axes), 1)))  # which shows whose centres they have

    def _values(self, scores: Floats) -> Floats:
        (joint, which, _), maps = self._coupling, list[ScoreMap]()

        def quantile(member: Distr, ranks: Floats) -> Floats:
            maps.append(self._map_of(member))
            return maps[-1].values(special.ndtri(ranks))

        rows = joint._from_uniform(special.ndtr(scores), quantile)
        self.centres = [maps[k].centre for k in which]
        return rows[which]


class _OwnDensity(_Continuous):
    """A user's joint density. The scores give its `Vars` as if they were independent."""

    has_scores = False

    def __init__(self, coupling: Coupling, first_axis: int, members: list[Distr]) -> None:
        super().__init__(coupling.places, first_axis, Space(members, []))
        self._joint, self._which = cast(NDDistr, coupling.joint), coupling.which

    def drawn(self, scores: Floats, rng: np.random.Generator) -> Deviations:
        rows = self._joint._sample(scores.shape[1], rng)[self._which]
        return dict(zip(self.places, rows - [[c.high] for c in self.centres], strict=True))

    def log_weights(self, inputs: Deviations) -> Floats:
        sites = [Plain(inputs[k] + c.high) for k, c in zip(self.places, self.centres, strict=True)]
        own = [
            site.log_pdf(self._joint.Vars[k]) for k, site in zip(self._which, sites, strict=True)
        ]
        return np.asarray(self._joint._log_density(self._which, sites) - np.sum(own, axis=0))


class _WithAtoms(Group):
    """One variable, whose quantile function has steps that no `ScoreMap` can tabulate."""

    def __init__(self, place: int, axis: int, member: Distr) -> None:
        super().__init__([place])
        centre, self._rest = recentred(member)
        self.axes, self.centres = range(axis, axis + 1), [centre]
        law = self._rest._law_at(USUAL_DEPTH)
        atoms = law.atoms and law.atoms.selected(law.atoms.masses > _NEGLIGIBLE)
        if atoms and law.density is None:
            self.atoms = Nodes({place: atoms.points}, atoms.masses / atoms.mass)

    def _values(self, scores: Floats) -> Floats:
        values, tails, upper = np.empty(scores.shape), special.ndtr(-np.abs(scores)), scores > 0
        values[upper] = self._rest._values("isf", tails[upper])
        values[~upper] = self._rest._values("quantile", tails[~upper])
        return values


def groups_of(space: Space) -> list[Group]:
    groups: list[Group] = []

    def next_axis() -> int:
        return groups[-1].axes.stop if groups else 0

    for place in space.free:
        if (member := space.variables[place])._law_at(USUAL_DEPTH).atoms:
            groups.append(_WithAtoms(place, next_axis(), member))
        else:
            groups.append(_Continuous([place], next_axis(), Space([member], [])))
    for coupling in space.couplings:
        members = [space.variables[place] for place in coupling.places]
        elliptical = coupling.joint._as_elliptical()
        if not coupling.joint._has_marginals:
            groups.append(_OwnDensity(coupling, next_axis(), members))
        elif elliptical is None or math.isfinite(elliptical[1]):
            groups.append(_ByRanks(coupling, next_axis()))
        else:
            alone = Space(members, [coupling._replace(places=list(range(len(members))))])
            groups.append(_Continuous(coupling.places, next_axis(), alone))
    return groups


def recentred(member: Distr) -> tuple[DoubleDouble, Distr]:
    """A centre, and the variable less that. The centre is 0 unless the variable is narrow.

    Unlike a `ScoreMap`, this takes atoms, and needs no law where the moments are known.
    """
    if known := member._known_moments():
        size, width = known
    else:
        low, size, high = member._values("quantile", np.array([0.01, 0.5, 0.99])).tolist()
        width = high - low
    if not width < NARROW * abs(size):
        return DoubleDouble(0.0), member
    if type(member) is NormalDistr:
        return DoubleDouble(size), NormalDistr(0.0, width)
    median = member.median()  # an atom if it is discrete, so that ties with the others stay exact
    return DoubleDouble(median), member - median

"""An entangled formula, as a function of the independent groups of its inputs."""

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._dependent.sensitivity.effects import Effects, Mean
from pacalpy._dependent.sensitivity.groups import Deviations, groups_of
from pacalpy._dependent.solving.translation import Leaves
from pacalpy._dependent.symbolic.calculus import elementary
from pacalpy._dependent.symbolic.centring import Centred, centred
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._dependent.symbolic.terms import Term

SCORE_WORK = 30  # to find a variable at one score, in steps of a formula at one point
_PILOT = 33  # points, which show what is narrow and give the origin and the unit


class Response:
    """Its values are (g - origin) / unit, which are about 1 in size wherever g lies."""

    def __init__(self, term: Term, leaves: Leaves) -> None:
        used = leaves.needed(term)
        space, (term,) = leaves.space(used, [term])
        self.formula, self.groups = elementary(term), groups_of(space)
        self.dimension = self.groups[-1].axes.stop
        self._masks = [leaves.closure(1 << used[group.places[0]]) for group in self.groups]

        scores = np.random.default_rng(0).standard_normal((self.dimension, _PILOT))
        pilot = {k: x for g in self.groups for k, x in g.at(list(scores[g.axes])).items()}
        centres = {k: c for g in self.groups for k, c in zip(g.places, g.centres, strict=True)}
        self._centres = [centres[k] for k in range(len(used))]
        self._sample = [pilot[k] + c.high for k, c in enumerate(self._centres)]
        offset, rest = self.centred(self.formula)
        self.program = Program(rest)

        typical = self.program.floats(pilot)[0]
        typical = typical[np.isfinite(typical)]
        self._middle = float(np.median(typical)) if typical.size else 0.0
        self.origin = offset + self._middle
        self.unit = float(np.abs(typical - self._middle).max(initial=0.0)) or 1.0

    def centred(self, term: Term) -> Centred:
        """An elementary formula in the inputs, as one in their deviations."""
        return centred(elementary(term), self._centres, self._sample)

    def drawn(self, scores: Floats, rng: np.random.Generator) -> Deviations:
        """All the inputs, from a row of scores for each axis."""
        rows = [
            group.drawn(scores[group.axes.start : group.axes.stop], rng) for group in self.groups
        ]
        return {place: x for each in rows for place, x in each.items()}

    def __call__(self, inputs: Deviations) -> Floats:
        return (self.program.floats(inputs)[0] - self._middle) / self.unit

    def effects(self, figures: Floats) -> Effects:
        """From rows of the mean and the variance of its values, and of each Var E(g | group)."""
        std, *main = self.unit * np.sqrt(np.maximum(figures[1:], 0.0))
        mean = Mean(self.origin, self.unit * figures[0])
        return Effects(mean, std, dict(zip(self._masks, main, strict=True)))

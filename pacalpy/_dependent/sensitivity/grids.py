"""The effects of a few inputs, by the trapezoidal rule in their normal scores.

For a smooth formula that converges geometrically, even under a heavy tail. The sparse grids of
`cubature` would not do: Var E(g | group) needs the integral over the other groups at every node of
this one, which is what a full tensor grid has. Nor would Gauss's rules, whose reach is tied to
their size. Here an axis is widened by itself, until its ends hold no part of the variance.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial, reduce
from itertools import count
from typing import NamedTuple

import numpy as np

from pacalpy._algebra.domains import MOST_OUTSIDE
from pacalpy._base.typing import Floats
from pacalpy._dependent.sensitivity.effects import Effects
from pacalpy._dependent.sensitivity.groups import Group, Nodes
from pacalpy._dependent.sensitivity.responses import Response

# Work is counted in steps of the formula at one point.
_MOST_WORK, _SUMMING_WORK = 1e8, 15
_MOST_NODES = 3e5  # for one group
_REFINEMENT = 0.75  # of the step, from one grid to the next
_COMPARED = 2  # coarser grids. At a kink, one alone may agree by chance
_SAFETY = 2.0  # there the error falls so slowly that it can be above the differences
_WIDENING = 1.4  # of an axis whose ends hold a noticeable part of the variance
_NOTICEABLE = 1e-3  # of the tolerance
_FEW_ATOMS = 100  # so many are always the nodes of a discrete input
_AT_ENDS = 1e-8  # the normal density at the ends of the first grid, at most
# The weight of the points at which the formula may have no value. A grid may overstate it.
_UNDEFINED = 10 * MOST_OUTSIDE
_GOLDEN = (math.sqrt(5) - 1) / 2


class Moments(NamedTuple):
    figures: Floats  # as `Response.effects` takes them
    rounding: Floats  # of those
    spreads: list[Floats]  # for each group, the part of the variance that each node makes


class Grids:
    """Iterates over ever finer grids: the work of each, and a function that does that work."""

    def __init__(self, response: Response, tol: float) -> None:
        self._response, self._negligible = response, _NOTICEABLE * tol
        self._farthest = [group.farthest for group in response.groups for _ in group.axes]
        # An axis starts where the normal density is negligible.
        reach = math.sqrt(-2 * math.log(min(self._negligible, _AT_ENDS)))
        self._reaches = np.minimum(reach, self._farthest)
        self._found: list[Floats] = []  # the figures on the last few grids
        self._atoms = {group.axes[0]: group.atoms for group in response.groups if group.atoms}

    def __iter__(self) -> Iterator[tuple[float, Callable[[], Effects | None]]]:
        for refinement in count():
            scores = [self._scores(axis, refinement) for axis in range(self._response.dimension)]
            listed = {
                axis: rule
                for axis, rule in self._atoms.items()
                if rule.weights.size <= max(_FEW_ATOMS, 2 * scores[axis].size)
            }
            along = [(listed[k].weights if k in listed else z).size for k, z in enumerate(scores)]
            sizes = [math.prod(along[k] for k in group.axes) for group in self._response.groups]
            work = self._work(sizes)
            if work > _MOST_WORK or max(sizes) > _MOST_NODES:
                return
            yield work, partial(self._effects, scores, listed)
            if len(listed) == len(scores):
                return

    def _work(self, sizes: list[int]) -> float:
        return math.prod(sizes) * (len(self._response.program.steps) + _SUMMING_WORK)

    def _scores(self, axis: int, refinement: int) -> Floats:
        """No two axes or grids are aligned, or a kink along a diagonal would escape notice."""
        step = _REFINEMENT ** (refinement + axis * _GOLDEN % 1 / 2)
        shift = (1 + axis + refinement * self._response.dimension) * _GOLDEN % 1
        last = int(self._reaches[axis] / step)
        return np.asarray((np.arange(-last, last) + shift) * step)

    def _rule(self, group: Group, scores: list[Floats]) -> Nodes:
        own = [z.ravel() for z in np.meshgrid(*[scores[k] for k in group.axes], indexing="ij")]
        inputs = group.at(own)
        logs = group.log_weights(inputs) - 0.5 * np.square(own).sum(axis=0)
        weights = np.where(np.isfinite(logs), np.exp(logs), 0.0)
        return Nodes(inputs, weights / weights.sum())

    def _effects(self, scores: list[Floats], listed: dict[int, Nodes]) -> Effects | None:
        """`listed` has the discrete inputs whose atoms are their nodes, by their axes."""
        groups = self._response.groups
        moments = self._moments([listed.get(g.axes[0]) or self._rule(g, scores) for g in groups])
        if moments is None:
            return None
        beyond = self._widen(scores, listed, moments.spreads)
        found = moments.figures
        coarser, self._found = self._found, [*self._found, found][-_COMPARED:]
        if len(listed) == len(scores):
            coarser = []
        elif len(coarser) < _COMPARED:
            return None
        doubts = [other - found for other in coarser]
        doubts += [moments.rounding, beyond * found * (np.arange(found.size) == 1)]
        return self._response.effects(np.transpose([found, *found + _SAFETY * np.array(doubts)]))

    def _widen(
        self, scores: list[Floats], listed: dict[int, Nodes], spreads: list[Floats]
    ) -> float:
        """Lets the next grid reach farther where the ends of this one matter.

        It gives about the part of the variance that lies past ends that can go no farther.
        """
        beyond = 0.0
        for group, spread in zip(self._response.groups, spreads, strict=True):
            for k, axis in enumerate(() if group.axes[0] in listed else group.axes):
                table = spread.reshape([scores[each].size for each in group.axes])
                ends = table.take([0, -1], axis=k).sum() / (scores[axis][1] - scores[axis][0])
                if ends > self._negligible:
                    beyond += ends if self._reaches[axis] == self._farthest[axis] else 0.0
                    self._reaches[axis] = min(_WIDENING * self._reaches[axis], self._farthest[axis])
        return beyond

    def _moments(self, rules: list[Nodes]) -> Moments | None:
        """On the tensor product of the rules."""
        shapes = 1 - 2 * np.eye(len(rules), dtype=int)  # rule k lies along axis k: (1, -1, 1)
        inputs = {
            place: x.reshape(shape)
            for rule, shape in zip(rules, shapes, strict=True)
            for place, x in rule.inputs.items()
        }
        weights = reduce(np.multiply.outer, [rule.weights for rule in rules])
        values = defined(np.broadcast_to(self._response(inputs), weights.shape), weights)
        if values is None:
            return None
        mean = np.sum(weights * values)
        deviations = weights * (values - mean)
        squares = deviations * (values - mean)
        variance, main, spreads = squares.sum(), [], []
        for k, (_, own) in enumerate(rules):
            others = tuple(j for j in range(len(rules)) if j != k)
            sums = deviations.sum(axis=others)[own > 0]
            main.append(np.sum(sums / own[own > 0] * sums))
            spreads.append(squares.sum(axis=others) / variance)
        return Moments(np.array([mean, variance, *main]), np.zeros(len(main) + 2), spreads)


def defined(values: Floats, weights: Floats) -> Floats | None:
    """With a typical one for those that are not finite. None if these have any real weight."""
    finite = np.isfinite(values)
    if finite.all():
        return values
    if not weights[~finite].sum() <= _UNDEFINED:
        return None
    return np.where(finite, values, values[finite][np.argmax(weights[finite])])

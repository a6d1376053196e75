"""Dimension-adaptive sparse grids (Smolyak, 1963; Gerstner and Griebel, 2003).

An index gives each axis a refinement, and so a Gauss rule. Its surplus is the mixed difference of
the product rules at that index and those just below. The integral is the sum of all surpluses. The
grid grows past the indices whose surpluses are large, and those not passed give the error.
"""

from collections.abc import Callable, Sequence

import numpy as np

from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._numerics.cubature.rules import Affords, Estimates, Integrand, Tolerance
from pacalpy._numerics.doubles import EPSILON, TINY
from pacalpy._numerics.quadrature.rules import Rule

# The nodes of the rule at each refinement. They are odd, so symmetric rules share their centre.
_SIZES = (1, 3, 5, 7, 9, 13, 17, 23, 31, 41, 55, 73, 97, 129, 171)
_FIRST_ORDER = 2  # the sum of the refinements in the first grid, which sees all pairs of axes
_GREED = 0.03  # a round passes no index with less than this share of the greatest surplus
_SAFETY = 2.0, 3.0  # on the sum of the last surpluses: where smooth, and where not
_LEAST_RATIO = 0.003, 0.5  # that is assumed of two surpluses: where smooth, and where not
_MOST_CREDIT = 0.005  # for their cancelling


class _Axis:
    """Each refinement's rule as its weight on the node of refinement 0, and its other nodes."""

    def __init__(self, rules: Callable[[int], Rule]) -> None:
        self._rules = rules
        self.nodes, self.weights = rules(1)
        self.starts, self.centre_weights = [0, 1], [0.0]

    def reach(self, refinement: int) -> None:
        while len(self.centre_weights) <= refinement:
            nodes, weights = self._rules(_SIZES[len(self.centre_weights)])
            is_centre = np.abs(nodes - self.nodes[0]) < 1e-13
            self.nodes = np.append(self.nodes, nodes[~is_centre])
            self.weights = np.append(self.weights, weights[~is_centre])
            self.starts.append(self.nodes.size)
            self.centre_weights.append(float(weights[is_centre].sum()))


class SparseGrid:
    """For `count` functions at once. Each axis has a rule of any odd size.

    The first grid goes as far as the refinement `reach` on each axis alone, since a function may be
    smooth near the centre and have a kink farther out.
    """

    def __init__(
        self,
        integrand: Integrand,
        count: int,
        rules: Sequence[Callable[[int], Rule]],
        reach: int,
        has_kinks: bool,
    ) -> None:
        self._reach, self._has_kinks = reach, has_kinks
        self._integrand, self._axes = integrand, [_Axis(each) for each in rules]
        # An index is looked up by a random linear hash, which a step along an axis just adds to.
        self._strides = np.random.default_rng(0).integers(2**62, size=len(rules))
        self._refinements = np.zeros((0, len(rules)), np.intp)
        self._sums = np.zeros((0, count))  # over the nodes that each index adds
        self._passed = np.zeros(0, bool)
        self._open = np.arange(count)  # the functions that are still being integrated
        self._estimates = Estimates(np.zeros(count), np.full(count, np.inf))
        self._scores = np.zeros((0, count))  # each index's doubt, over the accepted error

    def refined(self, tolerance: Tolerance, affords: Affords) -> Estimates:
        while self._open.size:
            passed, new = self._next_indices() if self._passed.size else self._first_indices()
            sizes = self._sizes(new).prod(axis=1)
            if not affords(self._open.size, sizes.sum()):
                if self._open.size == 1 or not self._passed.size:
                    break
                # The functions that are farthest from their goal must not starve the others.
                self._keep(np.argsort(self._scores.sum(axis=0))[: self._open.size // 2])
                continue
            if not new.size and (passed == self._passed).all():
                break
            self._passed = np.append(passed, np.zeros(len(new), bool))
            if not self._refinements.size:
                self._passed = new.sum(axis=1) < _FIRST_ORDER
            self._sums = np.vstack([self._sums, self._new_sums(new, sizes)])
            self._refinements = np.vstack([self._refinements, new])
            self._judge(tolerance)
        return Estimates(*map(np.copy, self._estimates))

    def _first_indices(self) -> tuple[Mask, Indices]:
        steps = np.eye(len(self._axes) + 1, len(self._axes), dtype=np.intp)
        first, second = np.triu_indices(len(steps))
        along = [refinement * steps[:-1] for refinement in range(_FIRST_ORDER + 1, self._reach + 1)]
        return self._passed, np.vstack([steps[first] + steps[second], *along])

    def _next_indices(self) -> tuple[Mask, Indices]:
        """The indices that are passed after this round, and those that it adds."""
        scores = self._scores * (self._refinements.max(axis=1) < len(_SIZES) - 1)[:, None]
        # Each function leaves its smallest doubts, as many as use up half of its accepted error.
        rising = np.sort(scores, axis=0)
        least = np.where(np.cumsum(rising, axis=0) > 0.5, rising, np.inf).min(axis=0)
        passed = self._passed | (scores >= np.maximum(least, _GREED * rising[-1])).any(axis=1)

        chosen = np.flatnonzero(passed & ~self._passed)
        steps = np.eye(len(self._axes), dtype=np.intp)
        wanted = (self._refinements[chosen, None] + steps).reshape(-1, len(steps))
        keys, new = self._refinements @ self._strides, [wanted[:0]]
        while len(wanted):  # an index needs all those below it
            own, first = np.unique(wanted @ self._strides, return_index=True)
            is_new = _places(keys, own) < 0
            keys = np.append(keys, own[is_new])
            new.append(wanted[first[is_new]])
            row, axis = np.nonzero(new[-1])
            wanted = new[-1][row] - steps[axis]
        return passed, np.vstack(new)

    def _sizes(self, refinements: Indices) -> Indices:
        sizes = np.empty_like(refinements)
        for k, axis in enumerate(self._axes):
            axis.reach(refinements[:, k].max(initial=0))
            sizes[:, k] = np.diff(axis.starts)[refinements[:, k]]
        return sizes

    def _new_sums(self, refinements: Indices, sizes: Indices) -> Floats:
        if not refinements.size:
            return np.zeros((0, self._open.size))
        owner, starts = np.repeat(np.arange(len(refinements)), sizes), np.cumsum(sizes) - sizes
        place = np.arange(owner.size) - starts[owner]
        points, weights = np.empty((owner.size, len(self._axes))), np.ones(owner.size)
        for k, axis in enumerate(self._axes):
            refinement = refinements[owner, k]
            place, node = np.divmod(place, np.diff(axis.starts)[refinement])
            node += np.take(axis.starts, refinement)
            points[:, k] = axis.nodes[node]
            weights *= axis.weights[node]
        return np.add.reduceat(self._integrand(self._open, points) * weights, starts, axis=1).T

    def _judge(self, tolerance: Tolerance) -> None:
        keys = self._refinements @ self._strides
        surpluses, below = self._sums.copy(), []
        for stride, refinements, axis in zip(
            self._strides, self._refinements.T, self._axes, strict=True
        ):
            rows = np.flatnonzero(refinements)
            refinement = refinements[rows]
            lower, centre = _places(
                keys, keys[rows] - stride * np.array([refinement > 0, refinement])
            )
            change = np.diff(axis.centre_weights)[refinement - 1] - (refinement == 1)
            surpluses[rows] += (
                change[:, None] * surpluses[centre] - (refinement > 1)[:, None] * surpluses[lower]
            )
            rows, lower = rows[refinement > 2], lower[refinement > 2]
            below.append((rows, lower, _places(keys, keys[lower] - stride)))

        doubts = self._doubts(np.abs(surpluses), below)
        values, errors = self._estimates
        values[self._open] = surpluses.sum(axis=0)
        rounding = 4 * EPSILON * np.abs(self._sums).sum(axis=0)
        errors[self._open] = _SAFETY[self._has_kinks] * doubts.sum(axis=0) + rounding
        accepted = np.maximum(tolerance(values)[self._open], 3 * rounding + TINY)
        self._scores = _SAFETY[self._has_kinks] * doubts / accepted
        self._keep(np.flatnonzero(errors[self._open] > accepted))

    def _keep(self, which: Indices) -> None:
        self._open, self._sums, self._scores = (
            self._open[which],
            self._sums[:, which],
            self._scores[:, which],
        )

    def _doubts(self, sizes: Floats, below: list[tuple[Indices, Indices, Indices]]) -> Floats:
        """What may lie beyond each index that is not passed. `below` has the two before each."""
        doubts = sizes.copy()
        # One surplus can be small by chance, so it counts as no less than those before foretell.
        for rows, last, before in below:
            ratio = sizes[last] / np.maximum(sizes[before], TINY)
            foretold = sizes[last] * np.clip(ratio, _LEAST_RATIO[self._has_kinks], 1.0)
            doubts[rows] = np.maximum(doubts[rows], foretold)
        doubts[self._passed] = 0.0
        if self._has_kinks:
            return doubts
        # Many like surpluses cancel, and if they fall fast from order to order, so will the next.
        is_of_order = np.equal.outer(
            np.arange(self._refinements.sum(axis=1).max() + 1), self._refinements.sum(axis=1)
        )
        by_order, columns = is_of_order @ sizes, np.arange(sizes.shape[1])
        order = (is_of_order @ doubts).argmax(axis=0)
        fall = by_order[order, columns] / np.maximum(by_order[order - 1, columns], TINY)
        least = doubts.max(axis=0)
        share = np.maximum(2 * fall, least / np.maximum(doubts.sum(axis=0), TINY))
        return np.asarray(doubts * np.clip(share, _MOST_CREDIT, 1.0))


def _places(keys: Indices, wanted: Indices) -> Indices:
    """Where each wanted key is, or -1."""
    order = np.argsort(keys)
    found = order[np.minimum(np.searchsorted(keys, wanted, sorter=order), keys.size - 1)]
    return np.where(keys[found] == wanted, found, -1)

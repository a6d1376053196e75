"""Var E(g | input) / Var g: the first-order Sobol index of each input of a formula.

Sums and products of independent operands are exact, from the moments of the operands. Only what
stays entangled is integrated, and no more finely than the tolerance asks.
"""

import heapq
import math
from collections.abc import Callable, Iterator
from functools import reduce
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._base.warning_scopes import muffled
from pacalpy._dependent.sensitivity.effects import Effects, Mean, added, errors, multiplied
from pacalpy._dependent.sensitivity.grids import Grids
from pacalpy._dependent.sensitivity.groups import recentred
from pacalpy._dependent.sensitivity.replicates import Replicates
from pacalpy._dependent.sensitivity.responses import Response
from pacalpy._dependent.sensitivity.separable import SeparateGrids, separated
from pacalpy._dependent.solving.reduction import Reducer, _distributed, _factored
from pacalpy._dependent.solving.translation import Leaves
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._dependent.symbolic.terms import Term, call, indices, product, total
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._variables.distr import Distr
from pacalpy._variables.graph import post_order

SHARE_TOLERANCE = 1e-4
_ROUNDING = 1e-12  # of a share that comes from moments alone
_TAILS = 1e3  # a variance may be so many times less accurate than the cdf
# The work of one estimate, in steps of a formula at one point, which take about 3 ns. So many times
# more is allowed if the error is within that factor of the tolerance.
_MOST_WORK, _LAST_EFFORT = 4e8, 4


class Shares(NamedTuple):
    of_inputs: dict[int, float]  # by the leaf's number. Those of a joint law each have the group's
    error: float  # absolute: of each, and of their sum


class _Split(NamedTuple):
    """A term as a function of independent operands."""

    operands: list[Term]
    combined: Callable[[list[Effects]], Effects]


def first_order_shares(
    term: Term, leaves: Leaves, result: Distr, tol: float = SHARE_TOLERANCE
) -> Shares:
    """Work stops once the error is within `tol`, or at a limit. Nothing warns of that here.

    `result` has the law of the term. Its variance, which has to be finite, checks the integrals.
    """
    used = indices(term)
    if leaves.closure(1 << used[0]) == leaves.closure(term.mask):
        return Shares(dict.fromkeys(used, 1.0), 0.0)
    with np.errstate(all="ignore"), muffled():
        parts = _Decomposition(term, leaves, tol)
        exact, doubt = result.std(), _TAILS * result.error_estimate()
        while True:
            whole, due = parts.combined()
            # A rare event may have escaped every point, and any input may have made its variance.
            missed = abs((whole.std[0] / exact) ** 2 - 1) - doubt if due else 0.0
            error = float(max(sum(due.values()), missed, _ROUNDING))
            open_ = [x for x in due if not x.is_spent and max(due[x] * len(due), missed) > tol]
            if error <= tol or not open_:
                break
            effort = _LAST_EFFORT if error < _LAST_EFFORT * tol else 1
            max(open_, key=due.__getitem__).refine(effort * _MOST_WORK)
        shares = dict(zip(whole.main, np.clip(_shares(whole)[:-1, 0], 0, 1).tolist(), strict=True))
    return Shares({i: shares.get(leaves.closure(1 << i), 0.0) for i in used}, min(error, 1.0))


def _shares(effects: Effects) -> Floats:
    """A row for each group, and one for their sum."""
    rows = np.square(np.array(list(effects.main.values())) / effects.std)
    return np.vstack([rows, rows.sum(axis=0)])


class _Decomposition:
    """A formula as a tree of sums and products of independent operands.

    Each of its ends is a function of one input, whose moments are known, or else an integral.
    """

    def __init__(self, root: Term, leaves: Leaves, tol: float) -> None:
        reducer = Reducer(leaves)
        self._splits: dict[Term, _Split] = {}
        self._known: dict[Term, Effects] = {}

        def operands(part: Term) -> list[Term]:
            if part.mask.bit_count() == 1 and len(leaves.needed(part)) == 1:
                self._known[part] = _of_one_input(part, reducer)
            elif split := _split(part, reducer):
                self._splits[part] = split
                return split.operands
            return []

        self._parts = list(post_order(root, operands))
        # The whole may have a variance where a part has none.
        if not all(0 <= effects.std[0] < math.inf for effects in self._known.values()):
            self._parts, self._known, self._splits = [root], {}, {}
        self._integrals = {
            part: _Integral(Response(part, leaves), tol)
            for part in self._parts
            if part not in self._known and part not in self._splits
        }

    def combined(self) -> tuple[Effects, dict["_Integral", float]]:
        """The effects in the whole, and the error in the shares that is due to each integral."""
        # Column 0 has the estimates. In each other one, a single integral takes an alternative.
        owners = [None, *[x for x in self._integrals.values() for _ in x.best.std[1:]]]
        owned = {x: [owner is x for owner in owners] for x in self._integrals.values()}
        found = {part: effects.taken([0] * len(owners)) for part, effects in self._known.items()}
        for part, x in self._integrals.items():
            found[part] = x.best.taken((np.cumsum(owned[x]) * owned[x]).tolist())
        for part in self._parts:
            if split := self._splits.get(part):
                found[part] = split.combined([found[operand] for operand in split.operands])
        whole = found[self._parts[-1]]
        shares = _shares(whole)
        return whole, {x: errors(shares[:, [True, *own[1:]]]).max() for x, own in owned.items()}


def _of_one_input(term: Term, reducer: Reducer) -> Effects:
    variable = reducer.variable(term)
    centre, rest = recentred(variable)
    std = np.array([variable.std()])
    mean = Mean.exactly(centre + rest.mean())
    return Effects(mean, std, {reducer.leaves.closure(term.mask): std})


def _split(term: Term, reducer: Reducer) -> _Split | None:
    leaves = reducer.leaves
    if term.kind == "sum":
        clusters = reducer._clusters(term.pairs)
        if len(clusters) > 1 or len(term.parts) == 1 or term.constant:
            pairs = [each[0] if len(each) == 1 else (total(each), 1.0) for each in clusters]
            weights = [Mean.exactly(DoubleDouble(weight)) for _, weight in pairs]

            def summed(parts: list[Effects]) -> Effects:
                whole = added(list(map(Effects.scaled, parts, weights)))
                return whole._replace(mean=whole.mean + Mean.exactly(DoubleDouble(term.constant)))

            return _Split([part for part, _ in pairs], summed)
    elif term.kind == "product":
        clusters = reducer._clusters(term.pairs)
        if len(clusters) > 1:
            return _Split(list(map(product, clusters)), lambda parts: reduce(multiplied, parts))
    elif term.kind == "exp" and term.parts[0].kind == "sum":
        summands = list(map(total, reducer._clusters(term.parts[0].pairs)))
        if len(summands) > 1:
            # Each is taken from a typical value, lest its exponential overflow.
            medians = {i: np.array([leaves.variables[i].median()]) for i in indices(term)}
            typical = np.nan_to_num(Program(*summands).floats(medians), posinf=0, neginf=0).ravel()
            scale = Mean.exactly(DoubleDouble(math.fsum([*typical, term.parts[0].constant])).exp())
            return _Split(
                [call("exp", x - c) for x, c in zip(summands, typical.tolist(), strict=True)],
                lambda parts: reduce(multiplied, parts).scaled(scale),
            )
    if (simpler := _distributed(term, leaves)) is term:
        simpler = _factored(term, leaves)
    return None if simpler is term or not simpler.mask else _Split([simpler], lambda x: x[0])


class _Integral:
    """The best estimate so far of an entangled part. The methods take turns, the cheapest first."""

    def __init__(self, response: Response, tol: float) -> None:
        methods: list[Grids | Replicates] = [Grids(response, tol), Replicates(response, tol)]
        if len(response.groups) > 1 and (products := separated(response)):
            methods.append(SeparateGrids(response, tol, products))
        self._tasks = heapq.merge(*methods, key=lambda task: task[0])
        self.best, self.is_spent = next(self._estimates(math.inf)), False

    def _estimates(self, most_work: float) -> Iterator[Effects]:
        affordable = takewhile(lambda task: task[0] <= most_work, self._tasks)
        return filter(None, (estimate() for _, estimate in affordable))

    def refine(self, most_work: float) -> None:
        new = next(self._estimates(most_work), None)
        if new is None:
            self.is_spent = True
            return
        before, after = self._figures(self.best), self._figures(new)
        old_error, new_error = errors(before).max(), errors(after).max()
        # Where they contradict each other, the one from more points is believed.
        if (
            new_error <= old_error
            or np.abs(after[:, 0] - before[:, 0]).max() > old_error + new_error
        ):
            self.best = new

    def _figures(self, effects: Effects) -> Floats:
        unit = self.best.std[0] if 0 < self.best.std[0] < math.inf else 1.0
        variances = np.square(np.array([effects.std, *effects.main.values()]) / unit)
        return np.vstack([effects.mean.offsets / unit, variances])

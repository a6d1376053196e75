"""The law of a formula in discrete variables, by variable elimination (Dechter, 1999).

The variables are taken one at a time. A state is a set of values of the partial results that are
still needed, and outcomes that lead to the same state are merged. So 30 dice less the lowest have
a few hundred states, and not 6^30 outcomes.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import NamedTuple, TypeAlias

import numpy as np

from pacalpy._base.limits import MOST_ATOMS
from pacalpy._base.typing import Floats, Indices
from pacalpy._dependent.integration.effort import TooIntricate
from pacalpy._dependent.solving.domains import require_defined
from pacalpy._dependent.solving.elimination_orders import operand_count, orders
from pacalpy._dependent.solving.partial_evaluation import Expression, Graph, Stage
from pacalpy._dependent.symbolic.programs import Rounded
from pacalpy._dependent.symbolic.terms import Term
from pacalpy._laws.atoms import Atoms, gathered, rounding
from pacalpy._laws.law import Law, law_of
from pacalpy._laws.queries import silent_depth
from pacalpy._numerics.doubles import EPSILON, SMALLEST
from pacalpy._numerics.summation import running_sums
from pacalpy._piecewise.accuracy import USUAL_DEPTH, Error
from pacalpy._variables.graph import below

# Work is counted in partial results of one outcome, which take about 20 ns each.
_MOST_WORK = 4e8
_MOST_WORK_AT_ONCE = 6e7  # for one variable. It bounds the memory
_MERGING_WORK = 4  # for each outcome
_OPERAND_WORK = 15  # to look at one operand of the formula, for one variable
_PILOT = 2**12  # random outcomes, by whose coincidences the states are counted in advance
_TEMPERING = 0.1  # they are drawn by the masses to this power, since rare states count too
# Unbounded counts have atoms down to 1e-304. Beyond so many outcomes, those below a mass go.
_FLOORS = ((2**17, 1e-115), (2**20, 1e-45))


class _Column(NamedTuple):
    """A partial result in each state."""

    distinct: Rounded
    codes: Indices  # places among those

    def taken(self, rows: Indices) -> "_Column":
        return _Column(self.distinct, self.codes[rows])

    def values(self) -> Rounded:
        return self.distinct[self.codes]


_States: TypeAlias = dict[Expression, _Column]


def eliminated(formula: Term, condition: Term, laws: Sequence[Law]) -> Law | None:
    """The formula's law on the event that the condition is 1, with that event's mass.

    Variable i has laws[i], which has only atoms. Raises TooIntricate if the states are too many.
    """
    atoms = [law.atoms for law in laws if law.atoms]
    binary = sum(1 << i for i, each in enumerate(atoms) if np.isin(each.points, (0, 1)).all())
    graph = Graph(formula, condition, binary)
    outcomes = math.prod(map(len, atoms))
    limited = outcomes > MOST_ATOMS  # or else even a list of all the outcomes would do

    states: _States = {}
    roots, work, dropped = graph.roots, 0.0, 0.0
    absent = ~(formula.mask | condition.mask)
    masses = np.array([math.prod([each.mass for i, each in enumerate(atoms) if absent >> i & 1])])
    with np.errstate(all="ignore"):
        for stage in _plan(graph, atoms, outcomes):
            own, roots = atoms[stage.variable], stage.roots
            rows, picks, lost = _pairs(masses, own.masses, _work(stage) if limited else 0)
            work, dropped = work + rows.size * _work(stage), dropped + lost
            if limited and work > _MOST_WORK:
                raise TooIntricate
            states = _extended(states, stage.atom, own, rows, picks)
            masses = masses[rows] * own.masses[picks]
            if any(root.unknown for root in roots):  # or else `gathered` is about to merge them
                states = _partial_results(stage.kept, states, rows.size)
                states, masses = _merged(states, masses, stage.required)
            if masses.size == 0:
                return None
        result, holds = _evaluated(roots, states, masses.size)

    values, slack = result.value, np.broadcast_to(result.slack, masses.shape)
    require_defined(np.where(np.isinf(values), np.nan, values), holds.value, masses)
    kept = (holds.value != 0) & np.isfinite(values)
    found = gathered(values[kept], masses[kept], slack[kept])
    if found is None:
        return None
    depth = min([law.depth for law in laws], default=USUAL_DEPTH)
    if dropped > math.exp(-USUAL_DEPTH):
        depth = min(depth, math.log(EPSILON / dropped))
        # The support may go on past a faint end, and a query there has to say so.
        faint = found.log_masses[[0, -1]] < -silent_depth(depth)
        low, high = np.where(faint, -math.inf, math.inf)
        found = replace(found, limits=(float(low), -float(high)))
    error = Error(EPSILON * math.sqrt(max(len(laws), 1)), dropped, "faint outcomes were left out")
    return law_of(found, None, depth, found.mass, error)


def _work(stage: Stage) -> int:
    return len(stage.kept) + _MERGING_WORK


def _plan(graph: Graph, atoms: Sequence[Atoms], outcomes: int) -> list[Stage]:
    """In the best order that is found, before the search costs more than it could save."""
    if outcomes <= _PILOT * _MERGING_WORK:
        return list(graph.stages(next(orders(graph))))
    trial_work = len(atoms) * (_OPERAND_WORK * operand_count(graph) + _PILOT * _MERGING_WORK)
    limit = _MOST_WORK if outcomes > MOST_ATOMS else math.inf
    if trial_work > limit:
        raise TooIntricate
    rng = np.random.default_rng(0)
    chances = [each.masses**_TEMPERING for each in atoms]
    draws = [rng.choice(p.size, _PILOT, p=p / p.sum()) for p in chances]
    best, least = None, limit
    for tried, order in enumerate(orders(graph), 1):
        stages, work, count = [], 0.0, 1.0
        states: _States = {}
        for stage in graph.stages(order):
            own, picks = atoms[stage.variable], draws[stage.variable]
            pairs = count * np.count_nonzero(own.masses > _FLOORS[-1][1])
            work += pairs * _work(stage)
            if work >= least or (limit < math.inf and _too_many(pairs, _work(stage))):
                break
            states = _extended(states, stage.atom, own, np.arange(_PILOT), picks)
            states = _partial_results(stage.kept, states, _PILOT)
            keys = _keys(states, _PILOT)
            if stage.required:
                keys = keys[states[stage.required].values().value != 0]
            count = _richness(keys, pairs)
            stages.append(stage)
        else:
            best, least = stages, work
        if best is not None and least < tried * trial_work:
            break
    if best is None:
        raise TooIntricate
    return best


def _too_many(pairs: float, work_each: int) -> bool:
    return pairs > MOST_ATOMS or pairs * work_each > _MOST_WORK_AT_ONCE


def _richness(keys: Indices, most: float) -> float:
    """How many kinds there are, seen or not, from those seen once and twice (Chao, 1984)."""
    counts = np.unique(keys, return_counts=True)[1]
    once, twice = np.count_nonzero(counts == 1), np.count_nonzero(counts == 2)
    if once == _PILOT:
        return most
    return min(most, counts.size + once * (once - 1) / (2 * (twice + 1)))


def _pairs(masses: Floats, own: Floats, work_each: int) -> tuple[Indices, Indices, float]:
    """The states and the atoms to combine, and the mass of the combinations that are left out.

    With no work to count, only those are left out whose mass is no double.
    """
    order = np.argsort(-own, kind="stable")
    counts = np.searchsorted(-own[order], -SMALLEST / masses, side="right")
    for many, floor in _FLOORS if work_each else ():
        if counts.sum() > many:
            counts = np.searchsorted(-own[order], -floor / masses, side="right")
    if work_each and _too_many(counts.sum(), work_each):
        raise TooIntricate
    rows = np.repeat(np.arange(masses.size), counts)
    picks = order[np.arange(rows.size) - (np.cumsum(counts) - counts)[rows]]
    tails = running_sums(own[order], from_end=True)
    return rows, picks, float(masses @ tails[counts])


def _extended(
    states: _States, atom: Expression, own: Atoms, rows: Indices, picks: Indices
) -> _States:
    """These of the states, with these atoms of the next variable."""
    points = Rounded(own.points, np.fmax(own.slack, rounding(own.points)))
    return {atom: _Column(points, picks)} | {x: column.taken(rows) for x, column in states.items()}


def _partial_results(nodes: list[Expression], known: _States, size: int) -> _States:
    new = [node for node in nodes if node not in known]
    known = known | dict(zip(new, map(_coded, _evaluated(new, known, size)), strict=True))
    return {node: known[node] for node in nodes}


def _evaluated(
    roots: Sequence[Expression], known: Mapping[Expression, _Column], size: int
) -> list[Rounded]:
    values: dict[Expression, Rounded] = {}
    for node in below(roots, lambda x: () if x in known else x.parts):
        parts = [] if node in known else [values[part] for part in node.parts]
        if node in known:
            values[node] = known[node].values()
        elif node.kind == "number":
            values[node] = Rounded.of(node.constant)
        elif node.kind in ("and", "or"):
            values[node] = Rounded(_connected(node.kind, [part.value for part in parts]), 0.0)
        elif len(parts) == 1:
            values[node] = Rounded.applied(node.kind, *parts)
        else:
            values[node] = reduce(partial(Rounded.applied, node.kind), parts)
    return [Rounded(np.broadcast_to(values[x].value, size), values[x].slack) for x in roots]


def _connected(kind: str, truths: list[Floats]) -> Floats:
    """In Kleene's logic, so that (X > 0) & (Y / X > 1) is false where the quotient is undefined."""
    known, any_ = (np.fmin, np.minimum) if kind == "and" else (np.fmax, np.maximum)
    decisive = float(kind == "or")
    return np.where(reduce(known, truths) == decisive, decisive, reduce(any_, truths))


def _coded(x: Rounded) -> _Column:
    """Values that differ only by rounding get one code."""
    values, finite = x.value, np.isfinite(x.value)
    if not np.any(x.slack) and values.size and finite.all():
        low, span = values.min(), np.ptp(values)
        if span < values.size and abs(low) < 2**52 and (values == np.rint(values)).all():
            return _Column(Rounded(low + np.arange(span + 1), 0.0), (values - low).astype(np.intp))
    slack = np.broadcast_to(x.slack, values.shape)[finite]
    atoms = gathered(values[finite], np.ones(slack.size), slack)
    points, slack = (atoms.points, atoms.slack) if atoms else (np.zeros(1), np.zeros(1))
    above = np.minimum(np.searchsorted(points, values), points.size - 1)
    below = np.maximum(above - 1, 0)
    codes = np.where(values - points[below] < points[above] - values, below, above)
    codes[~finite] = points.size + (values[~finite] > 0) + 2 * (values[~finite] < 0)
    distinct = Rounded(np.append(points, [np.nan, np.inf, -np.inf]), np.append(slack, [0, 0, 0]))
    return _Column(distinct, codes)


def _keys(states: _States, size: int) -> Indices:
    """Equal for equal states: their codes, as the digits of one number."""
    keys, span = np.zeros(size, np.int64), 1
    for distinct, codes in states.values():
        if span * distinct.value.size >= 2**63:
            keys, span = np.unique(keys, return_inverse=True)[1], size
        keys, span = keys * distinct.value.size + codes, span * distinct.value.size
    return keys


def _merged(states: _States, masses: Floats, required: Expression | None) -> tuple[_States, Floats]:
    """The distinct states in which the condition can still hold."""
    possible = masses > 0
    if required:
        possible &= states[required].values().value != 0
    keys, rows = _keys(states, masses.size), np.flatnonzero(possible)
    rows = rows[np.argsort(keys[rows])]
    starts = np.flatnonzero(np.diff(keys[rows], prepend=-1))
    firsts = rows[starts]
    merged = {node: column.taken(firsts) for node, column in states.items()}
    return merged, np.add.reduceat(masses[rows], starts)

"""Reduces a formula to ordinary arithmetic, as far as its parts are independent.

A part is closed if nothing outside it depends on its variables. It is then one variable, however
often it occurs. What cannot be taken apart like this is left to a `Plan`.
"""

from collections import defaultdict
from collections.abc import Generator, Iterator, Sequence
from functools import reduce
from typing import TypeAlias

from pacalpy._algebra.domains import MOST_OUTSIDE
from pacalpy._base.errors import DomainError
from pacalpy._dependent.solving.bounds import Bounds
from pacalpy._dependent.solving.domains import DROPPED
from pacalpy._dependent.solving.linearising import (
    with_powers_as_variables,
    with_sides_divided,
)
from pacalpy._dependent.solving.lognormals import with_fewer_lognormals
from pacalpy._dependent.solving.normal_laws import as_family
from pacalpy._dependent.solving.normals import with_fewer_normals, with_normal_factors_pooled
from pacalpy._dependent.solving.plan import EventEstimate, Plan
from pacalpy._dependent.solving.quadratic_forms import on_principal_axes
from pacalpy._dependent.solving.ratios import by_sign_and_ratio
from pacalpy._dependent.solving.regrouping import regrouped
from pacalpy._dependent.solving.translation import Leaves
from pacalpy._dependent.symbolic.calculus import domain_limits, elementary
from pacalpy._dependent.symbolic.rewriting import with_fewer_repeats, with_powers_distributed
from pacalpy._dependent.symbolic.steps import FUNCTIONS
from pacalpy._dependent.symbolic.terms import (
    ONE,
    ZERO,
    Term,
    factors,
    indices,
    product,
    rewritten,
    substituted,
    summands,
    total,
    variable,
    walk,
)
from pacalpy._families.discrete import ConstDistr
from pacalpy._laws.law import Law, law_of
from pacalpy._piecewise.accuracy import USUAL_DEPTH, Error
from pacalpy._variables.distr import Distr, Formula
from pacalpy._variables.graph import post_order, unwind
from pacalpy._variables.mixtures import MixDistr
from pacalpy._variables.node import LawSteps

_Pairs: TypeAlias = list[tuple[Term, float]]


class Entangled(Distr):
    """A formula in variables that cannot be separated."""

    def __init__(self, formula: Term, reducer: "Reducer") -> None:
        self._term, self._reducer = formula, reducer

    def _law_steps(self, depth: float) -> LawSteps:
        if depth != USUAL_DEPTH:  # the integrals go no deeper
            return (yield self, USUAL_DEPTH)
        plan = Plan(self._reducer, self._term)
        if (law := plan.law(self._reducer.tol)) is None:
            raise DomainError("The formula is not defined for any values of its variables.")
        error, lost = law.error, plan.mass - law.measured_mass
        if MOST_OUTSIDE >= lost > error.total and domain_limits(elementary(self._term)):
            error = error.then(Error(0.0, lost, DROPPED))
        return law_of(law.atoms, law.density, law.depth, plan.mass, error)


class _Inseparable(Exception):
    """Some variables would stay entangled."""


def _distributed(term: Term, leaves: Leaves) -> Term:
    flat = with_powers_distributed(term, Bounds(leaves).is_positive)
    if flat is term or term.mask.bit_count() != 2:
        return flat
    # More roots only slow the integrals in two variables, unless they make those needless.
    flat = _factored(flat, leaves)
    parts = [part for summand, _ in summands(flat) for part, _ in factors(summand)]
    is_apart = len(summands(flat)) < 2 and all(part.mask != term.mask for part in parts)
    return flat if is_apart or flat.repeated.bit_count() < term.repeated.bit_count() else term


def _factored(term: Term, leaves: Leaves) -> Term:
    def is_continuous(leaf: Distr) -> bool:
        return as_family(leaf) is not None or leaf._law_at(USUAL_DEPTH).atoms is None

    never_zero = sum(1 << i for i in indices(term) if is_continuous(leaves.variables[i]))
    return with_fewer_repeats(term, never_zero)


# Each gives a formula of the same law, or the formula itself if it gains nothing.
_SIMPLIFICATIONS = (
    _distributed,
    _factored,
    with_fewer_lognormals,
    with_fewer_normals,
    with_normal_factors_pooled,
)


class Reducer:
    """`tol` is the error that is accepted, where one is given."""

    def __init__(self, leaves: Leaves, tol: float | None = None) -> None:
        self.leaves, self.tol = leaves, tol
        self._may_entangle = True
        self._done: dict[Term, Distr] = {}
        self._inseparable: set[Term] = set()

    def variable(self, term: Term) -> Distr:
        """A variable with the law of the term."""
        return unwind(self._steps, term)

    def restricted(self, formula: Term, condition: Term) -> Law | None:
        """The law of the formula where the condition is 1, not rescaled. None if it never is."""
        if condition is ONE:
            return self.variable(formula)._law_at(USUAL_DEPTH)
        if condition is ZERO:
            return None
        roots = [formula, condition]
        while closed := self._closed_part(roots):
            roots = self._collapsed(roots, closed, self.variable(closed[0]))
        return Plan(self, *roots).law(self.tol)

    def probability(self, event: Term) -> EventEstimate:
        """Of an indicator. Only what needs no more than arithmetic is given a law on the way."""
        if indicator := self._separated(event):
            estimate = EventEstimate.of(indicator._law_at(USUAL_DEPTH))
            return estimate if estimate.value else Plan(self, event).unless_possible(estimate)
        while (simpler := self._simpler(event)) is not event:
            event = simpler
        return Plan(self, event).probability(self.tol)

    def _simpler(self, event: Term) -> Term:
        closed, done = list(self._closed_parts([event])), 0
        for part in closed:
            if not part[0].mask & done and (leaf := self._separated(part[0])):
                (event,), done = self._collapsed([event], part, leaf), done | part[0].mask
        if done:
            return event
        # A closed part may give way to any formula of the same law.
        for part in closed:
            is_split = part[0].kind in ("sum", "product") and len(self._clusters(part[0].pairs)) > 1
            if not is_split and (simpler := self._simplified(part[0])) is not part[0]:
                (event,) = self._collapsed([event], part, ConstDistr(0))
                return substituted([event], {variable(len(self.leaves.variables) - 1): simpler})[0]
        if (simpler := self._simplified(event)) is not event:
            return simpler
        for simplify in (with_powers_as_variables, with_sides_divided):
            if (simpler := simplify(event, self.leaves)) is not event:
                return simpler
        return event

    def _separated(self, term: Term) -> Distr | None:
        """Its `variable`, unless that would have entangled ones."""
        before, self._may_entangle = self._may_entangle, False
        try:
            return None if term in self._inseparable else self.variable(term)
        except _Inseparable:
            self._inseparable.add(term)
            return None
        finally:
            self._may_entangle = before

    def _steps(self, term: Term) -> Generator[Term, Distr, Distr]:
        if term not in self._done:
            self._done[term] = regrouped((yield from self._taken_apart(term)))
        return self._done[term]

    def _taken_apart(self, term: Term) -> Generator[Term, Distr, Distr]:
        leaves = self.leaves
        if term.kind == "number":
            return ConstDistr(term.constant)
        if term.kind == "variable" and len(leaves.needed(term)) == 1:
            return leaves.variables[int(term.constant)]
        if term.kind in ("sum", "product"):
            clusters = self._clusters(term.pairs)
            if len(clusters) > 1 or len(term.parts) == 1 or term.constant:
                return (yield from _combined(term, clusters))
        elif term.parts and len(self._clusters([(p, 1.0) for p in term.parts])) == len(term.parts):
            operands: list[Distr | float] = []
            for part in term.parts:
                operands.append((yield part) if part.mask else part.constant)
            return Formula(FUNCTIONS[term.kind], *operands)

        if (squares := on_principal_axes(term, leaves)) is not term:
            return (yield squares)
        if closed := self._closed_part([term]):
            return (yield self._collapsed([term], closed, (yield closed[0]))[0])
        if (simpler := self._simplified(term)) is not term:
            return (yield simpler)
        if not self._may_entangle:
            raise _Inseparable
        if (
            term.mask.bit_count() > 2
            and (linear := with_powers_as_variables(term, leaves)) is not term
        ):
            return (yield linear)
        if cases := by_sign_and_ratio(term, leaves):
            laws = []
            for _, case in cases:
                laws.append((yield case))
            return MixDistr([chance for chance, _ in cases], laws) if laws[1:] else laws[0]
        return Entangled(term, self)

    def _simplified(self, term: Term) -> Term:
        simpler = (simplify(term, self.leaves) for simplify in _SIMPLIFICATIONS)
        return next((other for other in simpler if other is not term), term)

    def _clusters(self, pairs: _Pairs) -> list[_Pairs]:
        """The parts, in groups that are independent of each other."""
        clusters: list[tuple[int, _Pairs]] = []
        seen = 0
        for pair in pairs:
            mask, members = self.leaves.closure(pair[0].mask), [pair]
            if mask & seen:
                for other_mask, others in [c for c in clusters if c[0] & mask]:
                    clusters.remove((other_mask, others))
                    mask, members = mask | other_mask, others + members
            clusters.append((mask, members))
            seen |= mask
        return [members for _, members in clusters]

    def _closed_part(self, roots: Sequence[Term]) -> tuple[Term, list[Term]] | None:
        return next(self._closed_parts(roots), None)

    def _closed_parts(self, roots: Sequence[Term]) -> Iterator[tuple[Term, list[Term]]]:
        """Each closed term, and the parts that it gathers, as x + y does in x + y + 1."""
        parents: defaultdict[Term, list[tuple[Term, float]]] = defaultdict(list)
        for term in walk(*roots):
            for part, weight in zip(term.parts, term.weights or (0.0, 0.0), strict=False):
                parents[part].append((term, weight))
        # Parts can be gathered if they always occur together, and in the same proportions.
        groups: defaultdict[object, _Pairs] = defaultdict(list)
        for part, uses in reversed(parents.items()):
            kinds, first = {parent.kind for parent, _ in uses}, uses[0][1]
            if kinds in ({"sum"}, {"product"}) and part not in roots:
                groups[tuple((parent, w / first) for parent, w in uses)].append((part, first))
            elif part.parts:
                groups[part].append((part, 1.0))
        for group in groups.values():
            pairs = [p for c in self._clusters(group) if self._is_closed(c, roots) for p in c]
            members, parent = [part for part, _ in pairs], parents[group[0][0]][0][0]
            if len(pairs) == 1 and members[0].parts:
                yield members[0], members
            if len(pairs) > 1:
                if len(pairs) == len(parent.parts) and parent in roots and len(roots) == 1:
                    continue
                lead = min(pairs, key=lambda pair: abs(pair[1]))
                members.sort(key=lambda part: part is not lead[0])
                if parent.kind == "sum":
                    yield total((part, weight / lead[1]) for part, weight in pairs), members
                    continue
                powers = [power for _, power in parents[lead[0]]]
                if gathered := self._common_product(pairs, lead[1], powers):
                    yield gathered, members

    def _common_product(self, pairs: _Pairs, least: float, powers: list[float]) -> Term | None:
        """A product of the parts, of which each of their occurrences is a power.

        The `least` of their exponents in the first occurrence is one of `powers` in each.
        """
        if all((weight / least).is_integer() for _, weight in pairs):
            return product((part, weight / least) for part, weight in pairs)
        unit, bounds = min(powers, key=abs), Bounds(self.leaves)
        is_whole = all((power / unit).is_integer() for power in powers)
        if is_whole or all(bounds.is_positive(part) for part, _ in pairs):
            return product((part, weight * (unit / least)) for part, weight in pairs)
        return None

    def _is_closed(self, pairs: _Pairs, roots: Sequence[Term]) -> bool:
        parts, inside = {part for part, _ in pairs}, 0
        for part in parts:
            inside |= self.leaves.closure(part.mask)
        return not any(
            term.kind == "variable" and term.mask & inside and term not in parts
            for root in roots
            for term in post_order(
                root, lambda t: t.parts if t not in parts and t.mask & inside else ()
            )
        )

    def _collapsed(
        self, roots: Sequence[Term], closed: tuple[Term, list[Term]], leaf: Distr
    ) -> list[Term]:
        gathered, (lead, *others) = closed
        new = self.leaves.add(leaf)
        unit = dict(gathered.pairs).get(lead, 1.0) if others else 1.0
        if unit == 1:
            nothing = dict.fromkeys(others, ZERO if gathered.kind == "sum" else ONE)
            return substituted(roots, {lead: new, **nothing})

        def rule(term: Term) -> Term:
            if lead not in term.parts:
                return term
            kept = [pair for pair in term.pairs if pair[0] not in closed[1]]
            return product([*kept, (new, dict(term.pairs)[lead] / unit)])

        return rewritten(roots, rule)


def _combined(term: Term, clusters: list[_Pairs]) -> Generator[Term, Distr, Distr]:
    """The sum or the product of independent clusters of parts."""
    is_sum, operands = term.kind == "sum", []
    for cluster in clusters:
        part, weight = (
            cluster[0] if len(cluster) == 1 else ((total if is_sum else product)(cluster), 1.0)
        )
        operands.append(((yield part), weight))
    if is_sum:
        result = reduce(Distr.__add__, [x if weight == 1 else x * weight for x, weight in operands])
        return result + term.constant if term.constant else result
    above = [x if power == 1 else x**power for x, power in operands if power > 0]
    below = [x if power == -1 else x**-power for x, power in operands if power < 0]
    if not below:
        return reduce(Distr.__mul__, above)
    return (reduce(Distr.__mul__, above) if above else 1.0) / reduce(Distr.__mul__, below)

"""`propagate`, `prob` and ``X | event``, in all of which one object is one variable."""

import math
from collections.abc import Generator, Iterable, Sequence
from functools import cached_property
from itertools import chain
from typing import Any, TypeAlias, cast

import numpy as np

from pacalpy._algebra.conditioning import Window
from pacalpy._algebra.mixtures import mix
from pacalpy._base.checks import OPEN_PROBABILITY, is_number, require
from pacalpy._base.errors import DomainError
from pacalpy._base.typing import Floats
from pacalpy._dependent.joint_laws.joint import NDDistr
from pacalpy._dependent.probability import Probability, reported
from pacalpy._dependent.solving.reduction import Reducer
from pacalpy._dependent.solving.translation import Leaves, translate
from pacalpy._dependent.symbolic.calculus import has_kinks
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._dependent.symbolic.terms import ONE, Term, indices
from pacalpy._families.discrete import ConstDistr
from pacalpy._laws.law import law_of
from pacalpy._piecewise.accuracy import USUAL_DEPTH, Error
from pacalpy._variables.conditions import Truncated
from pacalpy._variables.dependence import ignored_in
from pacalpy._variables.distr import Distr
from pacalpy._variables.events import COMPARISONS, Event
from pacalpy._variables.formulas import bracketed
from pacalpy._variables.graph import post_order
from pacalpy._variables.node import DrawSteps, LawSteps, Node, Text
from pacalpy._variables.sampling import by_rejection

Given: TypeAlias = NDDistr | Iterable[NDDistr]


def propagate(expr: Distr | float, given: Given = (), *, tol: float | None = None) -> Distr:
    """The law of a formula in which each object is one variable, however often it occurs.

    Whatever can be is reduced to ordinary arithmetic, and the variables that stay entangled are
    integrated over. A result that may be wrong by more than 1e-9 gives an `AccuracyWarning`.

    Parameters
    ----------
    expr : Distr
        A formula, or ``formula | event``.
    given : NDDistr or sequence of NDDistr, optional
        Joint laws of some of its variables. All the others are independent.
    tol : float, optional
        The absolute error that is accepted in the cdf. Work stops there, and nothing warns
        within it.

    Returns
    -------
    Distr
        A new variable. A later formula takes it as independent of what it was made from, and
        warns if that is in the formula too.

    Examples
    --------
    >>> from pacalpy import UniformDistr, propagate
    >>> R1, R2 = UniformDistr(0.5, 1.5), UniformDistr(1.5, 2.5)
    >>> round(propagate(R1 * R2 / (R1 + R2)).cdf(0.75), 10)
    0.7266050465
    """
    joints, tol = joint_laws("propagate", given), accepted_error("propagate", tol)
    if isinstance(expr, Conditioned):
        joints = list(dict.fromkeys([*expr._joints, *joints]))
        return Conditioned(expr._subject, expr._event, *joints, tol=tol or expr._tol)
    return Propagated(as_variable("propagate", expr), *joints, tol=tol)


def prob(event: Event | bool, given: Given = (), *, tol: float | None = None) -> Probability:
    """The probability of an event. Each object in it is one variable.

    A rare event keeps its relative accuracy. If the error may be above 1e-6 of the value, or the
    event can happen but is too rare to be computed, there is an `AccuracyWarning`.

    Parameters
    ----------
    event : Event
        Comparisons by <, <=, > and >=, combined with &, | and ~.
    given : NDDistr or sequence of NDDistr, optional
        Joint laws of some of its variables. All the others are independent.
    tol : float, optional
        The relative error that is accepted. Work stops there, and nothing warns within it.

    Returns
    -------
    Probability
        A float that also has ``error_estimate()``.

    Examples
    --------
    >>> from pacalpy import NormalDistr, prob
    >>> X = NormalDistr()
    >>> round(prob((X > -1) & (X < 1)), 10)
    0.6826894921
    """
    joints, tol = joint_laws("prob", given), accepted_error("prob", tol)
    if not isinstance(event, Event):
        hint = "== tests identity, so for an atom use pmf" if isinstance(event, bool) else ""
        raise TypeError(
            f"prob: event must be a comparison such as X > 0, got {event!r:.80}"
            f"{'. ' * bool(hint)}{hint}."
        )
    Propagated(event, *joints)._check_dependence()
    leaves = Leaves(joints)
    (indicator,) = translate([event], leaves)
    return reported(event, Reducer(leaves, tol).probability(indicator), tol)


def accepted_error(owner: str, tol: float | None) -> float | None:
    return None if tol is None else require(owner, "tol", tol, OPEN_PROBABILITY)


def as_variable(owner: str, expr: Any) -> Distr:
    if is_number(expr):  # as 0 * X is
        return ConstDistr(expr)
    if not isinstance(expr, Distr):
        hint = (
            "For an event use prob." if isinstance(expr, Event) else "Pass X / (X + Y) or the like."
        )
        raise TypeError(f"{owner}: expr must be a formula in variables, got {expr!r:.80}. {hint}")
    return expr


def joint_laws(owner: str, given: Any) -> list[NDDistr]:
    joints = list(given) if isinstance(given, Iterable) else [given]
    for joint in joints:
        if not isinstance(joint, NDDistr):
            raise TypeError(
                f"{owner}: given must be a joint law or several, got {joint!r:.80}. "
                "To condition on an event, write X | event."
            )
    owners: dict[int, NDDistr] = {}
    for joint in joints:
        for member in joint.Vars:
            if owners.setdefault(id(member), joint) is not joint:
                raise ValueError(
                    f"{owner}: {member!r:.60} is in two of the joint laws in given. Give one law "
                    "of all the variables that depend on each other, such as a GaussianCopula."
                )
    # Independence needs no saying, unless it overrules the joint law that made the variables.
    return [
        joint
        for joint in dict.fromkeys(joints)
        if not joint._is_independent or any(member._maker for member in joint.Vars)
    ]


class Propagated(Distr):
    """A formula under some joint laws."""

    _allows_repeats = True

    def __init__(self, expr: Node, *joints: NDDistr, tol: float | None = None) -> None:
        self._roots = [self._operand("expr", expr)]
        self._joints = [self._operand("given", joint) for joint in joints]
        self._draw_cost, self._tol = 1.0, tol

    def _rebuilt(self, values: Sequence[Any]) -> Node:
        return type(self)(*values, tol=self._tol)

    def _title(self) -> str:
        return "propagate"

    def _format(self, arguments: Sequence[Text]) -> Text:
        given = ", ".join(argument.text for argument in arguments[1:])
        options = f", given=[{given}]" * bool(given) + f", tol={self._tol!r}" * bool(self._tol)
        return Text(f"propagate({arguments[0].text}{options})")

    @property
    def _given(self) -> list[list[Distr]]:
        return [[*joint.Vars, *joint.marginals] for joint in self._joints]

    @property
    def _made_from(self) -> list[Node]:  # type: ignore[override]
        return [*self._roots, *chain(*self._given)]

    @cached_property
    def _own_fault(self) -> str | None:
        return ignored_in(self._roots, self._given)

    @cached_property
    def _translation(self) -> tuple[Reducer, list[Term]]:
        leaves = Leaves(self._joints)
        return Reducer(leaves, self._tol), translate(self._roots, leaves)

    def _law_steps(self, depth: float) -> LawSteps:
        reducer, terms = self._translation
        return (yield reducer.variable(terms[0]), depth)

    def _draw_steps(self, n: int, rng: np.random.Generator) -> DrawSteps:
        return (yield from self._draw_roots(n, rng))[0]

    def _draw_roots(
        self, n: int, rng: np.random.Generator
    ) -> Generator[tuple[Node, int], Floats, list[Floats]]:
        reducer, terms = self._translation
        values = {-1: np.empty(n)}
        for joint, members in reducer.leaves.joints:
            rows = cast(NDDistr, joint)._sample(n, rng)
            values.update(zip(indices(*members), rows, strict=True))
        for index in indices(*terms):
            if index not in values:
                values[index] = yield reducer.leaves.variables[index], n
        if not any(map(has_kinks, terms)):
            return Program(*terms).floats(values)
        # As in the law, atoms that differ only by rounding tie in a comparison.
        inputs = [values.get(i, np.zeros(n)) for i in range(max(*values, 0) + 1)]
        return [value for value, _ in Program(*terms).rounded(inputs)]


class Conditioned(Propagated):
    """A new variable, with the law that a formula has when an event happens."""

    def __init__(
        self, subject: Distr, event: Event, *joints: NDDistr, tol: float | None = None
    ) -> None:
        self._subject, self._event = self._operand("d", subject), self._operand("event", event)
        self._roots = [subject, event]
        self._joints = [self._operand("given", joint) for joint in joints]
        self._draw_cost, self._tol = 1.0, tol

    def _title(self) -> str:
        return "given"

    def _format(self, arguments: Sequence[Text]) -> Text:
        text = Text(f"{bracketed(arguments[0], 7)} | {bracketed(arguments[1], 8)}", 7)
        return super()._format([text, *arguments[2:]]) if self._joints or self._tol else text

    @cached_property
    def _truncated(self) -> Distr | None:
        window = _window(self._subject, self._event)
        return window and _Windowed(Propagated(self._subject, *self._joints, tol=self._tol), window)

    @cached_property
    def _chance(self) -> float:
        reducer, terms = self._translation
        return reducer.probability(terms[1]).value

    def _law_steps(self, depth: float) -> LawSteps:
        if self._truncated:
            return (yield self._truncated, depth)
        if depth != USUAL_DEPTH:
            return (yield self, USUAL_DEPTH)
        reducer, (formula, condition) = self._translation
        chance = self._chance
        if not reducer.leaves.closure(formula.mask) & condition.mask and chance > 0:
            condition, chance = ONE, 1.0
        part = reducer.restricted(formula, condition) if chance > 0 else None
        if part is None:
            raise DomainError(
                f"The condition {self._event!r:.120} is impossible, or too unlikely to be computed."
            )
        # The two ways to the event's probability check each other.
        law, miss = mix([1 / part.measured_mass], [part]), abs(part.measured_mass / chance - 1)
        error = law.error.then(Error(0.0, miss, "the probability of the condition is in doubt"))
        depth = part.depth + math.log(min(chance, 1.0))
        return law_of(law.atoms, law.density, max(depth, 1.0), 1.0, error)

    def _draw_steps(self, n: int, rng: np.random.Generator) -> DrawSteps:
        if self._truncated:
            return (yield self._truncated, n)

        def accepted(tries: int) -> DrawSteps:
            values, holds = yield from self._draw_roots(tries, rng)
            return np.asarray(values[holds == 1])

        return (yield from by_rejection(self, n, rng, self._chance, accepted))


class _Windowed(Truncated):
    def __init__(self, d: Distr, window: Window) -> None:
        self._basis, self._window = self._operand("d", d), window

    def _format(self, arguments: Sequence[Text]) -> Text:
        return Text(f"{arguments[0].text} from {self._window.low} to {self._window.high}")


def _window(subject: Distr, event: Node) -> Window | None:
    """The bounds, if the event only compares the subject with numbers. It may then be remote."""
    low, high = (-math.inf, True), (math.inf, False)  # with whether a tie is out, and is in
    for node in post_order(event, lambda e: e._operands if e._title() == "&" else ()):
        symbol, (left, *right) = node._title(), node._arguments
        if symbol == "&":
            continue
        if symbol not in COMPARISONS or left.value is not subject or not right[0].domain:
            return None
        if ">" in symbol:
            low = max(low, (right[0].value, "=" not in symbol))
        else:
            high = min(high, (right[0].value, "=" in symbol))
    return Window(low[0], high[0], not low[1], high[1])


class TwoVarsModel:
    """A formula in the two variables of a joint law: PaCAL's way to call `propagate`.

    Parameters
    ----------
    nddistr : NDDistr
        The joint law.
    d : Distr
        A formula in its `marginals`, which may repeat.
    """

    def __init__(self, nddistr: NDDistr, d: Distr) -> None:
        if not isinstance(nddistr, NDDistr):
            raise TypeError(
                f"TwoVarsModel: nddistr must be a joint law, got {nddistr!r:.80}. "
                "For independent variables pass PiCopula(marginals=[X, Y])."
            )
        self.nddistr, self.d = nddistr, as_variable("TwoVarsModel", d)
        below = {id(node) for node in post_order(cast(Node, self.d), lambda node: node._operands)}
        members = [*nddistr.Vars, *nddistr.marginals]
        if self.d._is_random and not any(id(member) in below for member in members):
            raise ValueError(
                f"TwoVarsModel: {d!r:.80} uses no variable of {nddistr!r:.80}. "
                "Write the formula in nddistr.marginals."
            )
        self._result = propagate(self.d, nddistr)

    def __repr__(self) -> str:
        return f"TwoVarsModel({self.nddistr!r}, {self.d!r})"

    def eval(self) -> Distr:
        """The law of the formula."""
        return self._result

    def varchange_and_eliminate(self) -> Distr:
        """PaCAL's other name for `eval`."""
        return self._result

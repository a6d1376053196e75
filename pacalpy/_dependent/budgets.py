"""An uncertainty budget: what each input adds to a result, to first order and in truth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple, overload

import numpy as np
from scipy import special

from pacalpy._base.checks import OPEN_PROBABILITY, require
from pacalpy._base.errors import AccuracyWarning, warn
from pacalpy._base.notation import aligned, exact_sum, to_place
from pacalpy._base.typing import Floats
from pacalpy._dependent.budget_inputs import (
    MISSING,
    STD_DIGITS,
    BudgetInputs,
    figure,
    input_mean,
    percent,
    right_digits,
    trimming_note,
)
from pacalpy._dependent.event_budgets import EventBudget, event_budget
from pacalpy._dependent.integration.spaces import Space
from pacalpy._dependent.joint_laws.joint import NDDistr
from pacalpy._dependent.propagation import (
    Given,
    Propagated,
    accepted_error,
    as_variable,
    joint_laws,
)
from pacalpy._dependent.sensitivity.shares import SHARE_TOLERANCE, first_order_shares
from pacalpy._dependent.symbolic.calculus import derivative, elementary
from pacalpy._dependent.symbolic.centring import centred
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._dependent.symbolic.terms import Term, call, number
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._laws.law import Law
from pacalpy._variables.distr import Distr, apply
from pacalpy._variables.events import Event

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BESIDE = 2.0**-20  # standard deviations
_COVERAGE = 0.95
_RESULTS = ("first order", "exact")
_NOTABLE_GAP = 0.01  # between the first-order and the exact std, relatively
_STD_ERROR = 4.0  # the relative error of a std, for each unit of error in the cdf


class Input(NamedTuple):
    """One row of a budget."""

    name: str
    mean: float
    std: float
    sensitivity: float  # the formula's derivative by this input, at the inputs' means
    contribution: float  # |sensitivity| std
    share: float  # of the exact variance


class Estimate(NamedTuple):
    mean: float
    std: float
    interval: tuple[float, float]


@dataclass(frozen=True, repr=False)
class Budget:
    """What `budget` returns. It prints as a table.

    Attributes
    ----------
    inputs : tuple of Input
        Named tuples of name, mean, std, sensitivity, contribution and share.
    first_order, exact : Estimate
        Named tuples of mean, std and interval.
    coverage : float
        The probability of those intervals.
    result : Distr
        The exact law.
    share_error : float
        An estimate, from above, of the absolute error of each share and of `interactions`.
    notes : tuple of str
        Sentences below the table. They say which means and deviations are of the central 99.9999%
        of the probability, because there is strictly no variance.
    """

    inputs: tuple[Input, ...]
    first_order: Estimate
    exact: Estimate
    coverage: float
    result: Distr
    share_error: float = 0.0
    notes: tuple[str, ...] = ()
    _remainder: float = field(default=0.0, kw_only=True)  # of the first-order mean, past its double

    @property
    def interactions(self) -> float:
        """The share of the variance that no input accounts for by itself."""
        return 1 - math.fsum(row.share for row in self.inputs) if self.inputs else 0.0

    def __repr__(self) -> str:
        head = ("input", "mean", "std", "sensitivity", "contribution", "share")
        rows = [
            (name, input_mean(mean, std), *map(figure, (std, *figures)), percent(share))
            for name, mean, std, *figures, share in self.inputs
        ]
        rows.append(("interactions", "", "", "", "", percent(self.interactions)))
        lines = aligned([head, *rows])
        if self.share_error > SHARE_TOLERANCE:
            lines.append(f"A share may be wrong by {100 * self.share_error:.2g} percentage points.")
        return "\n".join([*lines, *aligned(self._results()), *self.notes, *self._verdict()])

    def _results(self) -> list[tuple[str, ...]]:
        """The rows of the lower table. Without a standard deviation it has the median."""
        first, (mean, std, (low, high)) = self.first_order, self.exact
        has_std, digits = math.isfinite(std), right_digits(self._std_error, STD_DIGITS)
        size = std if has_std else (high - low) / 4 or self.result.iqrange(0.025) / 4
        mean = mean if has_std else self.result.median()
        places: list[Sequence[float | Decimal]] = [(first.mean, *first.interval), (mean, low, high)]
        if math.ulp(mean) > size * 10.0**-digits:  # doubles would round the interval's ends
            reach, rest = _coverage_factor(self.coverage) * first.std, self.result - mean
            middle = rest._spread().mean if has_std else rest.median()
            places = [
                [exact_sum(first.mean, self._remainder + x) for x in (0, -reach, reach)],
                [exact_sum(mean, x) for x in (middle, *rest.interval(self.coverage))],
            ]
        interval = f"{100 * self.coverage:g}% interval"
        rows: list[tuple[str, ...]] = [("result", "mean" if has_std else "median", "std", interval)]
        for name, estimate, row in zip(_RESULTS, (first, self.exact), places, strict=True):
            centre, *ends = (MISSING if math.isnan(x) else to_place(x, size, digits) for x in row)
            shown = MISSING if MISSING in ends else f"[{', '.join(ends)}]"
            rows.append((name, centre, figure(estimate.std, digits), shown))
        return rows

    @property
    def _std_error(self) -> float:
        return _STD_ERROR * self.result.error_estimate()

    def _verdict(self) -> list[str]:
        first, exact = self.first_order.std, self.exact.std
        if not math.isfinite(exact):
            return ["A standard deviation does not exist here. Use the exact interval."]
        if not math.isfinite(first):
            return ["First order has no standard deviation here. Use the exact result."]
        if abs(first - exact) <= max(_NOTABLE_GAP, self._std_error) * exact:
            return []
        verb = "understates" if first < exact else "overstates"
        size = f"{abs(first / exact - 1):.0%}" if exact else f"{first:.4g}"
        return [f"First order {verb} the standard deviation by {size}."]

    def plot(self, *, ax: "Axes | None" = None) -> None:
        """Draw each input's share of the exact variance, beside what first order gives it.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default, the current axes.
        """
        from pacalpy._drawing import canvas, shares

        names = [*[row.name for row in self.inputs], "interactions"]
        with np.errstate(all="ignore"):
            first = np.square(np.divide([row.contribution for row in self.inputs], self.exact.std))
        exact = np.array([*[row.share for row in self.inputs], self.interactions])
        shares.draw_shares(canvas.axes_or_current(ax), names, exact, np.append(first, 0.0))


def _coverage_factor(coverage: float) -> float:
    return float(special.ndtri(0.5 + coverage / 2))


@overload
def budget(
    expr: Distr, given: Given = (), *, coverage: float = 0.95, tol: float | None = None
) -> Budget: ...
@overload
def budget(expr: Event, given: Given = (), *, tol: float | None = None) -> EventBudget: ...
def budget(
    expr: Distr | Event, given: Given = (), *, coverage: float = _COVERAGE, tol: float | None = None
) -> Budget | EventBudget:
    """What each input adds to the uncertainty of a formula, or to the chance of an event.

    A formula's budget has the GUM's first-order result beside the exact one. An event's has its
    probability, its reliability index, its design point and FORM's importance factors.

    Each object is one variable. An input is shown by its `sym`, and a part of the formula that has
    a `sym` and shares no variable with the rest counts as one input.

    Parameters
    ----------
    expr : Distr or Event
        The formula, or an event as `prob` takes it.
    given : NDDistr or sequence of NDDistr, optional
        Joint laws of some of its variables. All the others are independent.
    coverage : float
        The probability of a formula's intervals. The first-order one is that of a normal law.
    tol : float, optional
        The error that is accepted. Work stops there, and nothing warns within it. For a formula it
        is absolute: in the cdf, and in the shares if it is above 1e-4. For an event it is relative,
        in the probability.

    Returns
    -------
    Budget
        For a formula. An independent input's share is its first-order Sobol index.
        The share of the inputs of one joint law is divided among them by their covariances.
    EventBudget
        For an event. An input's share is its squared direction cosine at the design point, or for
        dependent inputs the square of its part in Der Kiureghian's importance vector gamma.

    Warns
    -----
    AccuracyWarning
        If a share may be wrong by more than 1e-4. `Budget.share_error` has the figure.
        For an event: as `prob` does, or if the design point may be wrong by 1e-6 in normal scores.
    """
    joints, tol = joint_laws("budget", given), accepted_error("budget", tol)
    coverage = require("budget", "coverage", coverage, OPEN_PROBABILITY)
    if isinstance(expr, bool):
        raise TypeError(
            f"budget: expr must be a formula or a comparison such as X > 0, got {expr}. "
            "== tests identity, so for an atom use pmf."
        )
    if not isinstance(expr, Event):
        return _formula_budget(as_variable("budget", expr), joints, coverage, tol)
    if coverage != _COVERAGE:
        raise TypeError(
            f"budget: coverage is for the intervals of a formula, but {expr!r:.80} is an event. "
            "Leave it out."
        )
    return event_budget(expr, joints, tol)


def _formula_budget(
    root: Distr, joints: list[NDDistr], coverage: float, tol: float | None
) -> Budget:
    result = Propagated(root, *joints, tol=tol)
    spread = result._spread()
    exact = Estimate(spread.mean, spread.std, result.interval(coverage))
    accepted = max(SHARE_TOLERANCE, tol or 0.0)

    inputs = BudgetInputs(root, joints)
    space, used, means, stds = inputs.space, inputs.used, inputs.means, inputs.stds
    formula = elementary(inputs.renumbered)
    value, slopes = _linearised(formula, means, stds)

    with np.errstate(all="ignore"):
        effects = np.multiply(slopes, stds)
        unit = float(np.abs(effects).max(initial=0.0))  # their squares may be beyond doubles
        scaled = effects / unit if 0 < unit < math.inf else effects
        parts = scaled * (_correlations(space) @ scaled)  # of the first-order variance
        std = unit * float(np.sqrt(np.maximum(parts.sum(), 0)))
        fractions = _fractions(space, parts)
    shares, error = np.full(len(used), math.nan), math.nan
    if 0 < exact.std < math.inf:
        gain = float(np.abs(fractions).max(initial=1.0))
        term, law = _clipped(inputs.term, result, spread.central)
        found = first_order_shares(term, inputs.leaves, law, accepted / gain)
        shares, error = fractions * [found.of_inputs[i] for i in used], gain * found.error
    if error > accepted:
        warn(
            f"The shares in the budget of {root!r:.120} may be wrong by {error:.1e}: its inputs "
            "interact too strongly, or too far out in their tails, to be integrated more closely.",
            AccuracyWarning,
        )
    reach = std * _coverage_factor(coverage)
    columns = means.tolist(), stds.tolist(), slopes, np.abs(effects).tolist(), shares.tolist()
    rows = tuple(map(Input, inputs.names, *columns))
    first_order = Estimate(value, std, (value - reach, value + reach))
    notes = trimming_note(inputs.trimmed + ["the result"] * bool(spread.central))
    remainder = _remainder(formula, value, means, stds)
    return Budget(
        rows, first_order, exact, coverage, result, error, tuple(notes), _remainder=remainder
    )


def _clipped(term: Term, result: Distr, central: Law | None) -> tuple[Term, Distr]:
    """The formula and its law, held within the ends of the central part if it needs one.

    Trimming would make the inputs depend on each other. Clipping gives much the same variance.
    """
    if central is None:
        return term, result
    low, high = central.bounds
    clipped = call("min", call("max", term, number(low)), number(high))
    return clipped, apply("min", apply("max", result, low), high)


def _linearised(formula: Term, means: Floats, stds: Floats) -> tuple[float, list[float]]:
    """The value and the slopes. At the tip of a cone, a slope is the mean of those on its sides."""
    slopes = [derivative(formula, k) for k in range(means.size)]
    at_means = Program(formula, *slopes).rounded([*means[:, None], np.zeros(1)])
    value, *found = [float(x[0]) for x, _ in at_means]
    for k in np.flatnonzero(np.isnan(found)) if math.isfinite(value) else ():
        sides = np.repeat(means[:, None], 2, axis=1)
        sides[k] += np.array([-1, 1]) * max(_BESIDE * stds[k], 2 * np.spacing(abs(means[k])))
        found[k] = float(Program(slopes[k]).floats(list(sides))[0].mean())
    return value, found


def _remainder(formula: Term, value: float, means: Floats, stds: Floats) -> float:
    """What rounding took from the formula's value at the means, if the inputs are narrow."""
    if not (means.size and np.isfinite([value, *means]).all()):
        return 0.0
    steps = np.outer(np.nan_to_num(stds, posinf=0.0), [-1.0, 0.0, 1.0])
    with np.errstate(all="ignore"):
        offset, rest = centred(
            formula, list(map(DoubleDouble, means)), list(means[:, None] + steps)
        )
        return (offset - value).high + float(Program(rest).floats(list(0 * steps))[0][0])


def _correlations(space: Space) -> Floats:
    matrix = np.eye(len(space.variables))
    for joint, which, places in space.couplings:
        assert isinstance(joint, NDDistr)
        matrix[np.ix_(places, places)] = joint.corrcoef()[np.ix_(which, which)]
    return matrix


def _fractions(space: Space, parts: Floats) -> Floats:
    """Of its group's share, what each input gets: its part of their first-order variance."""
    fractions = np.ones(parts.size)
    for _, _, places in space.couplings:
        whole = parts[places].sum()
        fractions[places] = parts[places] / whole if whole > 0 else 1 / len(places)
    return fractions

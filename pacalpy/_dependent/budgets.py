"""An uncertainty budget: what each input adds to a result, to first order and in truth."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, overload

import numpy as np
from scipy import special

from pacalpy._base.checks import OPEN_PROBABILITY, require
from pacalpy._base.errors import AccuracyWarning, warn
from pacalpy._base.notation import aligned
from pacalpy._base.typing import Floats
from pacalpy._dependent.budget_inputs import BudgetInputs, percent, right_digits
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
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._dependent.symbolic.terms import Term
from pacalpy._variables.distr import Distr
from pacalpy._variables.events import Event

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BESIDE = 2.0**-20  # standard deviations
_COVERAGE = 0.95
_STD_DIGITS = 4  # in the table, where means and intervals are shown to the same decimal place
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
    """

    inputs: tuple[Input, ...]
    first_order: Estimate
    exact: Estimate
    coverage: float
    result: Distr
    share_error: float = 0.0

    @property
    def interactions(self) -> float:
        """The share of the variance that no input accounts for by itself."""
        return 1 - math.fsum(row.share for row in self.inputs) if self.inputs else 0.0

    def __repr__(self) -> str:
        head = ("input", "mean", "std", "sensitivity", "contribution", "share")
        rows = [
            (name, f"{mean:.10g}", *[f"{x + 0.0:.4g}" for x in figures], percent(share))
            for name, mean, *figures, share in self.inputs
        ]
        rows.append(("interactions", "", "", "", "", percent(self.interactions)))
        digits, places = right_digits(self._std_error, _STD_DIGITS), 6
        if 0 < self.exact.std < math.inf:
            places = digits - 1 - math.floor(math.log10(self.exact.std))

        def shown(x: float) -> str:
            return repr(float(round(x, places)) + 0.0).removesuffix(".0")

        results = [("result", "mean", "std", f"{100 * self.coverage:g}% interval")]
        for name, (mean, std, (low, high)) in (
            ("first order", self.first_order),
            ("exact", self.exact),
        ):
            results.append(
                (name, shown(mean), f"{std:.{digits}g}", f"[{shown(low)}, {shown(high)}]")
            )
        lines = aligned([head, *rows])
        if self.share_error > SHARE_TOLERANCE:
            lines.append(f"A share may be wrong by {100 * self.share_error:.2g} percentage points.")
        return "\n".join([*lines, *aligned(results), *self._verdict()])

    @property
    def _std_error(self) -> float:
        return _STD_ERROR * self.result.error_estimate()

    def _verdict(self) -> list[str]:
        first, exact = self.first_order.std, self.exact.std
        if not (math.isfinite(first) and math.isfinite(exact)):
            return ["A standard deviation does not exist here. Use the exact interval."]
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
    exact = Estimate(result.mean(), result.std(), result.interval(coverage))
    accepted = max(SHARE_TOLERANCE, tol or 0.0)

    inputs = BudgetInputs(root, joints)
    space, used, means, stds = inputs.space, inputs.used, inputs.means, inputs.stds
    value, slopes = _linearised(elementary(inputs.renumbered), means, stds)

    with np.errstate(all="ignore"):
        effects = np.multiply(slopes, stds)
        parts = effects * (_correlations(space) @ effects)  # of the first-order variance
        std = float(np.sqrt(np.maximum(parts.sum(), 0)))
        fractions = _fractions(space, parts)
    shares, error = np.full(len(used), math.nan), math.nan
    if 0 < exact.std < math.inf:
        gain = float(np.abs(fractions).max(initial=1.0))
        found = first_order_shares(inputs.term, inputs.leaves, result, accepted / gain)
        shares, error = fractions * [found.of_inputs[i] for i in used], gain * found.error
    if error > accepted:
        warn(
            f"The shares in the budget of {root!r:.120} may be wrong by {error:.1e}: its inputs "
            "interact too strongly, or too far out in their tails, to be integrated more closely.",
            AccuracyWarning,
        )
    reach = std * float(special.ndtri(0.5 + coverage / 2))
    columns = means.tolist(), stds.tolist(), slopes, np.abs(effects).tolist(), shares.tolist()
    rows = tuple(map(Input, inputs.names, *columns))
    first_order = Estimate(value, std, (value - reach, value + reach))
    return Budget(rows, first_order, exact, coverage, result, error)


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

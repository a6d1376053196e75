"""An uncertainty budget: what each input adds to a result, to first order and in truth."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from pacalpy._base.checks import OPEN_PROBABILITY, require
from pacalpy._base.errors import AccuracyWarning, warn
from pacalpy._base.notation import aligned
from pacalpy._base.typing import Floats
from pacalpy._dependent.integration.spaces import Space
from pacalpy._dependent.joint_laws.joint import NDDistr
from pacalpy._dependent.propagation import Given, Propagated, as_variable, joint_laws
from pacalpy._dependent.sensitivity.shares import SHARE_TOLERANCE, first_order_shares
from pacalpy._dependent.solving.translation import Leaves, translate
from pacalpy._dependent.symbolic.calculus import derivative, elementary
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._dependent.symbolic.terms import Term, indices
from pacalpy._variables.distr import Distr

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BESIDE = 2.0**-20  # standard deviations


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
            (name, f"{mean:.10g}", *[f"{x + 0.0:.4g}" for x in figures], _percent(share))
            for name, mean, *figures, share in self.inputs
        ]
        rows.append(("interactions", "", "", "", "", _percent(self.interactions)))
        places = 3 - math.floor(math.log10(self.exact.std)) if 0 < self.exact.std < math.inf else 6

        def shown(x: float) -> str:
            return f"{round(x, places) + 0.0:.12g}"

        results = [("result", "mean", "std", f"{100 * self.coverage:g}% interval")]
        for name, (mean, std, (low, high)) in (
            ("first order", self.first_order),
            ("exact", self.exact),
        ):
            results.append((name, shown(mean), f"{std:.4g}", f"[{shown(low)}, {shown(high)}]"))
        lines = aligned([head, *rows])
        if self.share_error > SHARE_TOLERANCE:
            lines.append(f"A share may be wrong by {100 * self.share_error:.2g} percentage points.")
        return "\n".join([*lines, *aligned(results), *self._verdict()])

    def _verdict(self) -> list[str]:
        first, exact = self.first_order.std, self.exact.std
        if not (math.isfinite(first) and math.isfinite(exact)):
            return ["A standard deviation does not exist here. Use the exact interval."]
        if abs(first - exact) <= 0.01 * exact:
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


def _percent(share: float) -> str:
    return f"{round(100 * share, 1) + 0.0:.1f}%" if math.isfinite(share) else "nan"


def budget(expr: Distr, given: Given = (), *, coverage: float = 0.95) -> Budget:
    """The uncertainty budget of a formula, with the GUM's first-order result beside the exact one.

    Each object is one variable. An input is shown by its `sym`, and a part of the formula that has
    a `sym` and shares no variable with the rest counts as one input.

    Parameters
    ----------
    expr : Distr
        The formula.
    given : NDDistr or sequence of NDDistr, optional
        Joint laws of some of its variables. All the others are independent.
    coverage : float
        The probability of the intervals. The first-order one is that of a normal law.

    Returns
    -------
    Budget
        An independent input's share is its first-order Sobol index.
        The share of the inputs of one joint law is divided among them by their covariances.

    Warns
    -----
    AccuracyWarning
        If a share may be wrong by more than 1e-4. `Budget.share_error` has the figure.
    """
    root, joints = as_variable("budget", expr), joint_laws("budget", given)
    coverage = require("budget", "coverage", coverage, OPEN_PROBABILITY)
    result = Propagated(root, *joints)
    exact = Estimate(result.mean(), result.std(), result.interval(coverage))

    leaves = Leaves(joints)
    (term,) = translate([root], leaves, lambda node: node.sym is not None and node is not root)
    used = indices(term)
    space, (renumbered,) = leaves.space(used, [term])
    laws = [Propagated(variable, *joints) if joints else variable for variable in space.variables]
    means, stds = np.array([[law.mean(), law.std()] for law in laws]).reshape(-1, 2).T
    value, slopes = _linearised(elementary(renumbered), means, stds)

    with np.errstate(all="ignore"):
        effects = np.multiply(slopes, stds)
        parts = effects * (_correlations(space) @ effects)  # of the first-order variance
        std = float(np.sqrt(np.maximum(parts.sum(), 0)))
        fractions = _fractions(space, parts)
    shares, error = np.full(len(used), math.nan), math.nan
    if 0 < exact.std < math.inf:
        gain = float(np.abs(fractions).max(initial=1.0))
        found = first_order_shares(term, leaves, result, SHARE_TOLERANCE / gain)
        shares, error = fractions * [found.of_inputs[i] for i in used], gain * found.error
    if error > SHARE_TOLERANCE:
        warn(
            f"The shares in the budget of {root!r:.120} may be wrong by {error:.1e}: its inputs "
            "interact too strongly, or too far out in their tails, to be integrated more closely.",
            AccuracyWarning,
        )
    reach = std * float(special.ndtri(0.5 + coverage / 2))
    columns = means.tolist(), stds.tolist(), slopes, np.abs(effects).tolist(), shares.tolist()
    rows = tuple(map(Input, [f"{v!r:.60}" for v in space.variables], *columns))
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

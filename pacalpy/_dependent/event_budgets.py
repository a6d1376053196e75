"""The budget of an event: how it most likely comes about, and which inputs matter to that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from pacalpy._base.errors import AccuracyWarning, warn
from pacalpy._base.notation import aligned
from pacalpy._dependent.budget_inputs import (
    STD_DIGITS,
    BudgetInputs,
    figure,
    input_mean,
    percent,
    right_digits,
    trimming_note,
)
from pacalpy._dependent.joint_laws.joint import NDDistr
from pacalpy._dependent.probability import Probability
from pacalpy._dependent.propagation import prob
from pacalpy._dependent.sensitivity.importance import (
    NOTABLE,
    Importance,
    NoDesignPoint,
    importance,
)
from pacalpy._piecewise.accuracy import USUAL_DEPTH
from pacalpy._variables.events import Event

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LOUD_DISTANCE = 1e-6  # in normal scores: a larger error of the design point gives a warning
_SHOWN_DIGITS, _INDEX_PLACES = 6, 4  # of the probability and of the index, at most
_ROUNDING = 1e-10  # of the std: a design point that is nearer to 0 is shown as 0


class EventInput(NamedTuple):
    """One row of an event's budget."""

    name: str
    mean: float
    std: float
    design_point: float  # the input's value there
    share: float  # its importance factor


@dataclass(frozen=True, repr=False)
class EventBudget:
    """What `budget` returns for an event. It prints as a table.

    Attributes
    ----------
    probability : Probability
        What `prob` gives. It is no first-order approximation.
    index : float
        The generalised reliability index, -Phi^-1(probability).
    inputs : tuple of EventInput
        Named tuples of name, mean, std, design_point and share. The design point is the likeliest
        point of the event's boundary, in normal scores. A share is FORM's importance factor there:
        alpha^2, or for dependent inputs Der Kiureghian's gamma^2. The shares total 1.
    other_design_points : int
        How many more were found that are at least 1% as likely.
    index_error : float
        An estimate of the absolute error of `index`.
    notes : tuple of str
        The sentences below the table. If design points or shares are nan, they say why.
    """

    probability: Probability
    index: float
    inputs: tuple[EventInput, ...]
    other_design_points: int = 0
    index_error: float = 0.0
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        head = ("input", "mean", "std", "design point", "share")
        rows = [
            (name, input_mean(mean, std), figure(std), _beside(point, std), percent(share))
            for name, mean, std, point, share in self.inputs
        ]
        p, error = self.probability, self.probability.error_estimate()
        digits = right_digits(error / p if p else 0.0, _SHOWN_DIGITS)
        index = round(self.index, right_digits(self.index_error, _INDEX_PLACES)) + 0.0
        results = [("probability", f"{p:.{digits}g}"), ("index", f"{index:g}")]
        return "\n".join([*aligned([head, *rows]), *aligned(results), *self.notes])

    def plot(self, *, ax: "Axes | None" = None) -> None:
        """Draw each input's share.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default, the current axes.
        """
        from pacalpy._drawing import canvas, shares

        names, values = [row.name for row in self.inputs], [row.share for row in self.inputs]
        shares.draw_importance(canvas.axes_or_current(ax), names, np.array(values))


def _beside(value: float, std: float) -> str:
    """To the last decimal place that is shown of the std, or with as many digits if it is small."""
    if not 0 < std < math.inf or not math.isfinite(value):
        return figure(value)
    if abs(value) < _ROUNDING * std:
        return "0"
    extra = max(math.floor(math.log10(abs(value))) - math.floor(math.log10(std)), 0)
    return f"{value:.{min(STD_DIGITS + extra, 17)}g}"


def event_budget(event: Event, joints: Sequence[NDDistr], tol: float | None) -> EventBudget:
    p = prob(event, joints, tol=tol)
    # Near 1 a probability has lost the digits of its complement, which the index needs.
    q = prob(~event, joints, tol=tol) if p > 0.5 else Probability(1 - p, p.error_estimate())
    rarer, sign = (q, 1.0) if p > 0.5 else (p, -1.0)
    index = sign * float(special.ndtri(float(rarer))) + 0.0
    doubt, slope = rarer.error_estimate(), math.exp(-index * index / 2) / math.sqrt(math.tau)
    index_error = doubt / slope if slope else math.inf if doubt else 0.0

    inputs = BudgetInputs(event, joints)
    try:
        _require_design_point(inputs, p, q)
        with np.errstate(all="ignore"):
            chances = p - p.error_estimate(), q - q.error_estimate()
            found = importance(inputs.space, inputs.renumbered, chances)
        notes = _notes(found, inputs)
    except NoDesignPoint as reason:
        unknown = np.full(len(inputs.names), math.nan)
        found, notes = Importance(unknown, unknown, 0, 0.0), [f"No design point: {reason}."]
    if found.error > max(_LOUD_DISTANCE, tol or 0.0):
        size = f" by {found.error:.1e} in normal scores" if math.isfinite(found.error) else ""
        caveat = f"may be wrong{size}, and its shares too: the boundary is not smooth enough there."
        warn(f"The design point of {event!r:.120} {caveat}", AccuracyWarning)
        notes.append(f"The design point {caveat}")
    notes += trimming_note(inputs.trimmed)
    columns = inputs.means, inputs.stds, found.values, found.shares
    rows = tuple(map(EventInput, inputs.names, *[column.tolist() for column in columns]))
    return EventBudget(p, index, rows, found.others, index_error, tuple(notes))


def _require_design_point(inputs: BudgetInputs, p: Probability, q: Probability) -> None:
    for chance, sure, nearly in ((p, "impossible", "rare"), (q, "certain", "nearly certain")):
        if not chance:
            raise NoDesignPoint(
                f"the event is {f'too {nearly}' if chance.error_estimate() else sure}"
            )
    leaves = inputs.leaves
    for joint, members in leaves.joints:
        if not joint._has_marginals and any(x.mask & inputs.term.mask for x in members):
            raise NoDesignPoint("a joint density of your own has no normal scores")
    for name, variable in zip(inputs.names, inputs.space.variables, strict=True):
        if variable._law_at(USUAL_DEPTH).atoms:
            raise NoDesignPoint(f"{name} has atoms, and so no normal score")


def _notes(found: Importance, inputs: BudgetInputs) -> list[str]:
    notes = []
    if np.isnan(found.shares).any():
        notes.append("No shares: the boundary has a corner at the medians of the inputs.")
    elif inputs.space.couplings:
        notes.append("The inputs are dependent, so the shares are of the importance vector gamma.")
    if any(coupling.joint._as_elliptical() is None for coupling in inputs.space.couplings):
        notes.append("Under this joint law the design point depends on the order of its variables.")
    if not found.is_isolated:
        notes.append("The design point is one of many: the points beside it are as likely.")
    elif found.others:
        count = f"{found.others} other design point{'s' * (found.others > 1)}"
        notes.append(f"The search found {count} at least {NOTABLE:.0%} as likely as this one.")
    return notes

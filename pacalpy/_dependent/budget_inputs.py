"""The rows of a budget, of a formula or of an event: their inputs, and their figures as text."""

import math
from collections.abc import Sequence

import numpy as np

from pacalpy._base.notation import to_place
from pacalpy._dependent.joint_laws.joint import NDDistr
from pacalpy._dependent.propagation import Propagated
from pacalpy._dependent.solving.translation import Leaves, translate
from pacalpy._dependent.symbolic.terms import indices
from pacalpy._statistics.trimming import CENTRAL
from pacalpy._variables.node import Node

STD_DIGITS = 4  # in a table, where locations are shown to the same decimal place
_MEAN_DIGITS = 10
MISSING = "-"


class BudgetInputs:
    """The variables below the root. A part with a `sym` that shares none with the rest is one.

    `term` is the root in the numbers of `leaves`, and `renumbered` in those of `space`, which has
    the inputs alone. `used` has the number of each among the leaves.
    """

    def __init__(self, root: Node, joints: Sequence[NDDistr]) -> None:
        self.leaves = Leaves(joints)
        (self.term,) = translate([root], self.leaves, lambda n: n.sym is not None and n is not root)
        self.used = indices(self.term)
        self.space, (self.renumbered,) = self.leaves.space(self.used, [self.term])
        variables = self.space.variables
        self.names = [f"{variable!r:.60}" for variable in variables]
        laws = [Propagated(variable, *joints) if joints else variable for variable in variables]
        spreads = [law._spread() for law in laws]
        self.means = np.array([spread.mean for spread in spreads])
        self.stds = np.array([spread.std for spread in spreads])
        self.trimmed = [name for name, x in zip(self.names, spreads, strict=True) if x.central]


def figure(value: float, digits: int = STD_DIGITS) -> str:
    return MISSING if math.isnan(value) else f"{value + 0.0:.{digits}g}"


def input_mean(mean: float, std: float) -> str:
    """With ten digits, or with more if the std's digits go farther, as a clock's do."""
    if not (math.isfinite(mean) and 0 < std < abs(mean) * 10.0 ** (STD_DIGITS - _MEAN_DIGITS)):
        return figure(mean, _MEAN_DIGITS)
    return to_place(mean, std, STD_DIGITS)


def percent(share: float) -> str:
    return f"{round(100 * share, 1) + 0.0:.1f}%" if math.isfinite(share) else MISSING


def trimming_note(names: Sequence[str]) -> list[str]:
    """The sentence for a table in which these have no variance of their own."""
    note = f"Strictly there is no variance for {', '.join(names)}: the mean and the std are those"
    return [f"{note} of {CENTRAL} of the probability."] if names else []


def right_digits(relative_error: float, most: int) -> int:
    """How many significant digits a table shows of a figure: at least one."""
    return max(math.floor(-math.log10(min(max(relative_error, 10.0**-most), 1.0))), 1)

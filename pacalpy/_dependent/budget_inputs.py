"""The rows of a budget, of a formula or of an event: their inputs, and their figures as text."""

import math
from collections.abc import Sequence

import numpy as np

from pacalpy._dependent.joint_laws.joint import NDDistr
from pacalpy._dependent.propagation import Propagated
from pacalpy._dependent.solving.translation import Leaves, translate
from pacalpy._dependent.symbolic.terms import indices
from pacalpy._variables.node import Node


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
        self.means = np.array([law.mean() for law in laws])
        self.stds = np.array([law.std() for law in laws])


def percent(share: float) -> str:
    return f"{round(100 * share, 1) + 0.0:.1f}%" if math.isfinite(share) else "nan"


def right_digits(relative_error: float, most: int) -> int:
    """How many significant digits a table shows of a figure: at least one."""
    return max(math.floor(-math.log10(min(max(relative_error, 10.0**-most), 1.0))), 1)

"""The functions that a formula may call: the usual operations, and the steps that events are."""

import numpy as np

from pacalpy._laws.atoms import gathered
from pacalpy._laws.law import Law, derived
from pacalpy._laws.queries import tail_masses
from pacalpy._variables.operations import OPERATIONS, Operation


def _step(name: str, ties: bool) -> Operation:
    """1 above zero and 0 below it. At zero it is 1 if `ties`."""

    def on_law(x: Law) -> Law:
        zero = np.zeros(1)
        masses = np.append(tail_masses(x, zero, False, not ties), tail_masses(x, zero, True, ties))
        return derived(x, gathered(np.array([0.0, 1.0]), masses), None)

    return Operation(name, lambda x: np.heaviside(x, float(ties)), on_law)


FUNCTIONS = {**OPERATIONS, "above": _step("above", False), "from": _step("from", True)}

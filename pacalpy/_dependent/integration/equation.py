"""The equation g = z for one smooth branch of a formula, set up for the kernel."""

from collections.abc import Sequence

import numpy as np

from pacalpy._dependent.integration.axes import Axis
from pacalpy._dependent.symbolic.calculus import Branch, as_fraction, derivative
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._dependent.symbolic.rewriting import with_fewer_repeats
from pacalpy._dependent.symbolic.terms import Term, variable
from pacalpy._ext.implicit.equation import Equation, Unknown
from pacalpy._ext.implicit.tapes import Tape


def _tape(*roots: Term) -> Tape:
    return Program(*roots).tape


class Residual:
    """F = N - z D, where g = N / D. Its inputs are so many variables, and then z."""

    def __init__(self, branch: Branch, count: int) -> None:
        self.branch = branch
        top, bottom = as_fraction(branch.formula)
        self.term = top - variable(count) * bottom
        slopes = [with_fewer_repeats(derivative(self.term, k), 0) for k in range(count)]
        self._solvers = [
            (
                not slope.mask >> k & 1,
                _tape(self.term, slope),
                _tape(self.term, slope, top, bottom),
                _tape(slope, derivative(slope, k), self.term),
            )
            for k, slope in enumerate(slopes)
        ]
        own = [part for k in (0, 1) for part in as_fraction(derivative(branch.formula, k))]
        self._tapes = (
            _tape(self.term),
            _tape(*slopes[:2]),
            _tape(*[with_fewer_repeats(t, 0) for t in (bottom, *own)]) if bottom.mask else None,
            _tape(*branch.constraints),
            [_tape(h, derivative(h, 0), derivative(h, 1), *slopes[:2]) for h in branch.constraints],
        )

    def on(self, axes: Sequence[Axis], scale: float) -> Equation:
        """`scale` is a typical |z|."""
        unknowns = [
            Unknown(
                np.array([a.anchors.high, a.anchors.low, a.sign, a.length, a.calm]), a.width, *s
            )
            for a, s in zip(axes, self._solvers, strict=True)
        ]
        return Equation(unknowns, *self._tapes, scale)

"""A narrow atan or sigmoid, for which `centred` has no rule, in terms that it has one for."""

import math
from collections.abc import Sequence

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._dependent.symbolic.calculus import elementary
from pacalpy._dependent.symbolic.centring import NARROW
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._dependent.symbolic.terms import Term, call, rewritten


def expanded(root: Term, sample: Sequence[Floats]) -> Term:
    """The same formula, made elementary. The sample has typical values of each variable."""

    def rule(term: Term) -> Term:
        if term.kind not in ("atan", "sigmoid"):
            return term
        values, arguments = Program(term, x := term.parts[0]).floats(sample)
        if not np.ptp(values) < NARROW * np.abs(values).min():
            return term
        if term.kind == "sigmoid":
            return (call("exp", -x) + 1) ** -1
        # atan x - atan c is the angle of (1 + c x, x - c), which is twice that of its bisector.
        c = float(np.median(arguments))
        length = (x * x + 1) ** 0.5 * math.hypot(1, c)
        return call("atan", (x - c) / (length + x * c + 1)) * 2 + math.atan(c)

    return rewritten([elementary(root)], rule)[0]

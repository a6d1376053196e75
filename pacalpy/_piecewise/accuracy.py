"""How wrong a function may be, and how far into its tails it is known."""

import math
from typing import NamedTuple

LOUD_ERROR = 1e-9  # an error above this gives an AccuracyWarning

# A function is fitted down to levels of -depth. exp(-700) is 1e-304; logarithmic queries and
# remote conditions ask for more.
USUAL_DEPTH = 700.0
GREATEST_DEPTH = 1e13


class Error(NamedTuple):
    """An error in two parts, which behave differently under conditioning.

    `relative` is rounding, spread in proportion to the mass. `absolute` is mass that may be
    missing or misplaced, and `cause` says what made most of that.
    """

    relative: float = 0.0
    absolute: float = 0.0
    cause: str = ""

    def then(self, other: "Error") -> "Error":
        """Both errors, one on top of the other. Independent roundings add as squares."""
        cause = self.cause if self.absolute >= other.absolute else other.cause
        relative = math.hypot(self.relative, other.relative)
        return Error(relative, self.absolute + other.absolute, cause)

    def beside(self, other: "Error", weight: float = 1.0) -> "Error":
        """The error of this function plus `weight` times the other."""
        cause = self.cause if self.absolute >= weight * other.absolute else other.cause
        relative = max(self.relative, other.relative)
        return Error(relative, self.absolute + weight * other.absolute, cause)

    def magnified(self, log_factor: float) -> "Error":
        if self.absolute == 0:
            return self
        absolute = math.exp(min(0.0, math.log(self.absolute) + log_factor))
        return Error(self.relative, absolute, self.cause)

    @property
    def total(self) -> float:
        return self.relative + self.absolute


NO_ERROR = Error()


class TooShallow(Exception):
    """An answer lies deeper in a tail than the fit went. It holds the best guess from that fit."""

    def __init__(self, depth: float, guess: object = None) -> None:
        super().__init__(depth)
        self.depth, self.guess = depth, guess


def depth_reaching(needed: float) -> float:
    """The first of a fixed ladder of depths that is enough, so that deep fits can be reused."""
    depth = USUAL_DEPTH
    while depth < min(needed, GREATEST_DEPTH):
        depth *= 4
    return depth

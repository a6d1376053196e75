"""What `prob` returns, and when it warns."""

import math
from typing import Any, Self

from pacalpy._base.errors import AccuracyWarning, warn
from pacalpy._dependent.solving.plan import EventEstimate
from pacalpy._laws.queries import silent_depth
from pacalpy._numerics.doubles import EPSILON
from pacalpy._variables.events import Event

_LOUD_SHARE = 1e-6  # of a probability: a larger error gives a warning
_LOG_LEAST = 680.0  # with its slack, the depth at which doubles begin to lose digits


class Probability(float):
    """A float that also knows its own error. Arithmetic on it gives plain floats.

    Parameters
    ----------
    value : float
        The probability.
    error : float
        What `error_estimate` gives.
    """

    __module__ = "pacalpy"
    __slots__ = ("_error",)
    _error: float

    def __new__(cls, value: float, error: float = 0.0) -> Self:
        self = super().__new__(cls, value)
        self._error = float(error)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Probability, (float(self), self._error)

    def error_estimate(self) -> float:
        """An estimate, from above, of its absolute error."""
        return self._error


def reported(event: Event, estimate: EventEstimate, tol: float | None) -> Probability:
    value, (relative, absolute, cause), depth = min(estimate.value, 1.0), *estimate[1:]
    # A tail is known by its logarithm, whose rounding grows with its size.
    log_size = -math.log(value) if value else 0.0
    error = absolute + value * (relative + 8 * EPSILON * (1 + log_size))
    if log_size > silent_depth(min(depth, _LOG_LEAST)):
        error = max(error, value)
        warn(
            f"The event {event!r:.120} lies too far out in a tail to be computed. Its probability "
            "is an extrapolation.",
            AccuracyWarning,
        )
    elif error > max((tol or _LOUD_SHARE) * value, event._accepted_error()):
        cause = cause if absolute > value * relative else "rounding"
        warn(
            f"The probability of {event!r:.120}, {value:.6g}, may be wrong by {error:.1e}: "
            f"{cause}.",
            AccuracyWarning,
        )
    return Probability(value, error)

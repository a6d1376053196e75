"""What `prob` returns."""

from typing import Any, Self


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

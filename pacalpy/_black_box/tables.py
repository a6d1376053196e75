"""A signed function as Chebyshev panels, with powers of the distance for its poles and tails."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TypeAlias

import numpy as np
from numpy.polynomial import chebyshev

from pacalpy._base.errors import AccuracyWarning, warn
from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._numerics.chebyshev import nodes, summed
from pacalpy._numerics.doubles import EPSILON
from pacalpy._piecewise.accuracy import LOUD_ERROR
from pacalpy._piecewise.positions import Positions

Places: TypeAlias = Floats | Positions  # Positions have a side, and keep their digits near a break
Sampled: TypeAlias = tuple[np.ndarray, np.ndarray]  # values, and how much of each may be rounding
Evaluate: TypeAlias = Callable[[Places], Sampled]

TERMS = 32
NODES = nodes(TERMS)
FLAT = 1e-9  # a power of the distance that is nearer to 0 than this is a constant
_POWER_ERROR = 1e-13  # of an exponent that is measured from values
_DROPPED_TERMS = 2  # one even and one odd. More would doubt the derivatives of every polynomial.


def numbers(places: Places) -> Floats:
    """As doubles. A position never rounds onto its anchor, so it stays on its own side."""
    if not isinstance(places, Positions):
        return places
    x = places.value
    return np.where(x == places.high, np.nextafter(x, places.sign * np.inf), x)


def positions(origin: Floats, offset: Floats) -> Positions:
    size = np.abs(offset)
    return Positions(origin, np.zeros_like(origin), np.copysign(1.0, offset), size, np.log(size))


@cache
def _derivatives_of_terms(order: int) -> Floats:
    """Column j is the series of that derivative of T_j."""
    return np.asarray(chebyshev.chebder(np.eye(max(TERMS, order) + _DROPPED_TERMS), order))


@dataclass(frozen=True)
class ChebyshevTable:
    """Panels in ascending order. Panel i covers origin[i] + [low[i], high[i]].

    Where `power` is not nan, the panel touches a break or infinity, and is its first coefficient
    times (distance / that of its other end)^power.
    """

    origin: Floats
    low: Floats
    high: Floats
    coefficients: Floats
    power: Floats
    noise: Floats  # the rounding in its values
    doubt: Floats  # how wrong its integral may be
    arm: Indices  # panels that share an origin and a side
    piece: Indices
    unit: Floats  # the shortest length that matters on its arm
    drop: float = math.nan  # a remote place where it falls to 0, beyond which it is in doubt

    @cached_property
    def is_power(self) -> Mask:
        return ~np.isnan(self.power)

    @cached_property
    def reference(self) -> Floats:
        """The end of each panel that is neither at its origin nor at infinity."""
        return np.where((self.low == 0) | np.isinf(self.low), self.high, self.low)

    @cached_property
    def is_noise(self) -> Mask:
        """Where nothing is left of a difference but rounding."""
        size = np.abs(self.coefficients).max(axis=1)
        return np.asarray((size <= 2 * self.noise) & np.isfinite(size))

    @cached_property
    def _keys(self) -> tuple[Floats, np.ndarray]:
        starts = np.flatnonzero(np.diff(self.arm, prepend=-1))
        keys = (np.cumsum(np.diff(self.arm, prepend=-1) != 0) - 1).astype(complex)
        keys.imag = self.low  # complex numbers are ordered by their real parts first
        return (self.origin + self.low)[starts], keys

    def locate(self, places: Places) -> tuple[Indices, Floats, Mask]:
        """The last panel to start by each place, the offset in it, and whether it is inside."""
        arm_starts, keys = self._keys
        x = numbers(places)
        wanted = np.maximum(np.searchsorted(arm_starts, x, side="right") - 1, 0).astype(complex)
        first = np.searchsorted(keys.real, wanted.real)
        if isinstance(places, Positions):
            offset = (places.high - self.origin[first]) + places.sign * places.size
        else:
            offset = x - self.origin[first]
        wanted.imag = np.where(np.isnan(offset), 0.0, offset)
        index = np.maximum(np.searchsorted(keys, wanted, side="right") - 1, first)
        # Within a rounding of its origin, only the offset tells that a place is in a panel.
        high = self.high[index]
        inside = (arm_starts[0] <= x) & ((x <= self.origin[index] + high) | (offset <= high))
        return index, np.clip(offset, self.low[index], high), inside

    def _t(self, index: Indices, offset: Floats) -> Floats:
        low, high = self.low[index], self.high[index]
        return ((offset - low) - (high - offset)) / (high - low)

    def _powers(self, index: Indices, offset: Floats) -> Floats:
        scale = self.coefficients[index, 0]
        ratio = np.abs(offset / self.reference[index])
        return np.where(scale == 0, 0.0, scale * ratio ** self.power[index])

    def values(self, index: Indices, offset: Floats) -> Floats:
        inner = summed(self.coefficients[index], self._t(index, offset))
        return np.where(self.is_power[index], self._powers(index, offset), inner)

    def evaluate(self, places: Places) -> Sampled:
        index, offset, inside = self.locate(places)
        values = self.values(index, offset)
        noise = 2 * self.noise[index] + EPSILON * abs(values)
        # Where the function sinks into its rounding, the series would wobble about 0.
        return np.where(inside & ~(abs(values) < noise), values, 0.0), noise

    @cached_property
    def error(self) -> Floats:
        """How wrong each coefficient may be, by rounding or for want of further terms."""
        with np.errstate(all="ignore"):
            return np.where(self.is_power, 0.0, self.doubt / (self.high - self.low))

    def derivatives(self, index: Indices, offset: Floats, order: int) -> Sampled:
        """The derivative of this order, and how wrong it may be.

        An error e in the coefficient of T_j becomes e T_j^(order)(t) / (half the width)^order.
        Those of the terms that were kept, and of the next few, are added as squares.
        """
        coefficients, t = self.coefficients[index], self._t(index, offset)
        basis = _derivatives_of_terms(order)
        gains = chebyshev.chebvander(t, len(basis) - 1) @ basis
        kept = np.where(coefficients != 0, np.arange(1, TERMS + 1), 0).max(axis=1, initial=order)
        inner = (gains[:, :TERMS] * coefficients).sum(axis=1)
        gains[np.arange(gains.shape[1]) >= kept[:, None] + _DROPPED_TERMS] = 0.0
        noise = self.error[index] * np.linalg.norm(gains, axis=1)

        # c (d / r)^p becomes p (p - 1) ... c (d / r)^(p - order) / r^order.
        power, reference = self.power[index], self.reference[index]
        power = np.where(abs(power - np.round(power)) < FLAT, np.round(power), power)
        outer, factor = coefficients[:, 0], np.ones(index.shape)
        half = 0.5 * (self.high - self.low)[index]
        for step in range(order):  # one at a time, since a power of the width may underflow
            inner, noise, outer = inner / half, noise / half, outer / reference
            factor *= power - step
        outer = np.where(outer == 0, 0.0, outer * abs(offset / reference) ** (power - order))
        is_power = self.is_power[index]
        values = np.where(is_power, np.where(factor == 0, 0.0, factor * outer), inner)
        return values, np.where(is_power, _POWER_ERROR * (1 + abs(factor)) * abs(outer), noise)

    @cached_property
    def _primitives(self) -> list[np.ndarray]:
        """Series for the integral from each panel's lower end, and from its upper."""
        return [chebyshev.chebint(self.coefficients, lbnd=end, axis=1) for end in (-1, 1)]

    def partial_integrals(self, index: Indices, offset: Floats, upper: bool) -> Floats:
        """Over each panel, up to the offset or from it on."""
        end = self.high[index] if upper else self.low[index]
        primitive = self._primitives[upper][index]
        inner = summed(primitive, self._t(index, offset)) * 0.5 * (self.high - self.low)[index]
        q, reference = self.power[index] + 1, self.reference[index]
        start, stop = np.abs(end / reference), np.abs(offset / reference)
        grown = np.where(abs(q) < FLAT, np.log(stop / start), (stop**q - start**q) / q)
        outer = self.coefficients[index, 0] * reference * grown
        result = np.where(self.is_power[index], outer, inner)
        endless = np.isinf(self.coefficients[index, 0])
        result = np.where(endless, self.coefficients[index, 0], -result if upper else result)
        return np.where(self.is_noise[index] | (offset == end), 0.0, result)

    @cached_property
    def integrals(self) -> Floats:
        with np.errstate(all="ignore"):
            return self.partial_integrals(np.arange(self.low.size), self.high, upper=False)

    def integral(self) -> float:
        if not math.isnan(self.drop):
            warn(
                f"A piecewise function drops to 0 near {self.drop:.0e}, so its integral may be "
                "wrong. If that is a jump and no overflow, put a break point there.",
                AccuracyWarning,
            )
        if not np.isfinite(self.integrals).all():
            return sum(self.integrals.tolist(), 0.0)
        # Where a function fades into its rounding, the next panel stands for all that is lost.
        fades = self.is_noise & (np.convolve(~self.is_noise, np.ones(3))[1:-1] > 0)
        doubt = float(self.doubt[~self.is_noise].sum() + 4 * self.doubt[fades].sum())
        # The rounding in a difference of two densities is no news, however small the difference.
        floor = 1e3 * float((self.noise * np.minimum(self.high - self.low, self.unit)).sum())
        if doubt > max(LOUD_ERROR * np.abs(self.integrals).sum(), min(floor, 1e-12)):
            warn(
                f"The integral of a piecewise function may be wrong by about {doubt:.0e}: it "
                "is too rough or too noisy, or has a pole that is not at a break point.",
                AccuracyWarning,
            )
        return math.fsum(self.integrals)

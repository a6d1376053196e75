"""A signed function as Chebyshev panels, with powers of the distance for its poles and tails."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.polynomial import chebyshev

from pacalpy._base.errors import AccuracyWarning, warn
from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._piecewise.accuracy import LOUD_ERROR
from pacalpy._piecewise.positions import Positions

Places: TypeAlias = Floats | Positions  # Positions have a side, and keep their digits near a break
Sampled: TypeAlias = tuple[np.ndarray, np.ndarray]  # values, and how much of each may be rounding
Evaluate: TypeAlias = Callable[[Places], Sampled]

TERMS = 32
NODES: Floats = chebyshev.chebpts1(TERMS)
FLAT = 1e-9  # a power of the distance that is nearer to 0 than this is a constant


def numbers(places: Places) -> Floats:
    """As doubles. A position never rounds onto its anchor, so it stays on its own side."""
    if not isinstance(places, Positions):
        return places
    x = places.value
    return np.where(x == places.high, np.nextafter(x, places.sign * np.inf), x)


def positions(origin: Floats, offset: Floats) -> Positions:
    size = np.abs(offset)
    return Positions(origin, np.zeros_like(origin), np.copysign(1.0, offset), size, np.log(size))


def series(coefficients: np.ndarray, t: Floats) -> Floats:
    """Row i of the coefficients, summed at t[i]."""
    return np.asarray(chebyshev.chebval(t, coefficients.T, tensor=False))


@dataclass(frozen=True)
class Table:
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
        inside = (arm_starts[0] <= x) & (x <= self.origin[index] + self.high[index])
        return index, np.clip(offset, self.low[index], self.high[index]), inside

    def _t(self, index: Indices, offset: Floats) -> Floats:
        low, high = self.low[index], self.high[index]
        return ((offset - low) - (high - offset)) / (high - low)

    def _powers(self, index: Indices, offset: Floats) -> Floats:
        scale = self.coefficients[index, 0]
        ratio = np.abs(offset / self.reference[index])
        return np.where(scale == 0, 0.0, scale * ratio ** self.power[index])

    def values(self, index: Indices, offset: Floats) -> Floats:
        inner = series(self.coefficients[index], self._t(index, offset))
        return np.where(self.is_power[index], self._powers(index, offset), inner)

    def slopes(self, index: Indices, offset: Floats) -> Sampled:
        half = 0.5 * (self.high - self.low)[index]
        derivative = chebyshev.chebder(self.coefficients, axis=1)[index]
        inner = series(derivative, self._t(index, offset)) / half
        outer = np.where(self.power[index] == 0, 0.0, self.power[index] / offset)
        outer = outer * self._powers(index, offset)
        is_power = self.is_power[index]
        noise = np.where(is_power, 1e-13 * abs(outer), TERMS * self.noise[index] / half)
        return np.where(is_power, outer, inner), noise

    @cached_property
    def _primitives(self) -> list[np.ndarray]:
        """Series for the integral from each panel's lower end, and from its upper."""
        return [chebyshev.chebint(self.coefficients, lbnd=end, axis=1) for end in (-1, 1)]

    def partial_integrals(self, index: Indices, offset: Floats, upper: bool) -> Floats:
        """Over each panel, up to the offset or from it on."""
        end = self.high[index] if upper else self.low[index]
        primitive = self._primitives[upper][index]
        inner = series(primitive, self._t(index, offset)) * 0.5 * (self.high - self.low)[index]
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

"""Continues a density as a power of the distance, where it is too near or too far to integrate."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats
from pacalpy._numerics.double_doubles import DoubleDoubles
from pacalpy._numerics.power_laws import misplaced_mass, simple_fraction, slope_and_drift
from pacalpy._piecewise.positions import Positions

_Key: TypeAlias = tuple[float, float, float, float]  # anchor (high, low), sign, and -1 or 1 for far

_BLEND = 11.0  # in log distance, to either side of where a line starts
_STEP = 2.0  # in log distance, between the three samples that give a line
_DENOMINATOR = 12  # of a slope at critical points of order 2, 3 and 4
_NEAR_ANCHOR = 0.01  # of |anchor|, which takes the place of the width if it is more
_STRAIGHT = 1e-9  # a line that bends less needs no deeper start
_FARTHEST_START = 400  # in log distance, from which a deeper start is still within doubles
_LEAST_DEPTH = 30.0  # which holds all of the mass, to 1e-13


class _Line(NamedTuple):
    start: float  # in log distance
    level: float
    slope: float
    bend: float  # by how much the slope was still changing


class Continued:
    """The levels of a density, blended smoothly into a line at each anchor and infinite end.

    The lines start exp(reach) times nearer or farther than the density's width. At 0 and at
    infinity, where doubles go on, one that is not straight yet starts four times as deep.
    """

    def __init__(
        self,
        log_density: Callable[[DoubleDoubles], Floats],
        width: float,
        reach: float,
        depth: float,
    ) -> None:
        self._log_density, self._width, self._reach = log_density, width, reach
        self._lines: dict[_Key, _Line] = {}
        self.depth = depth  # down to which the levels are right, as far as they have been asked for
        self.is_exact_at_zero = True
        self.far = math.inf  # the log distance at which the lines towards infinity start

    @property
    def doubt(self) -> float:
        """The mass that the lines may have wrong."""
        lines = [line for line in self._lines.values() if line.level > -math.inf]
        return sum(misplaced_mass(min(level, 0), slope, bend) for _, level, slope, bend in lines)

    def levels(self, at: Positions) -> Floats:
        near = np.log(np.maximum(self._width, _NEAR_ANCHOR * np.abs(at.high))) - self._reach
        side = (at.log_size > self.far - _BLEND) * 1.0 - (at.log_size < near + _BLEND)
        outer = np.flatnonzero(side)
        keys = list(
            zip(*[row[outer].tolist() for row in (at.high, at.low, at.sign, side)], strict=True)
        )
        starts = np.where(side > 0, self.far, near)[outer].tolist()
        self._measure({k: s for k, s in zip(keys, starts, strict=True) if k not in self._lines})

        share, result = np.zeros(side.shape), np.zeros(side.shape)  # the lines' share, and levels
        if keys:
            start, level, slope, _ = np.array([self._lines[key] for key in keys]).T
            beyond = side[outer] * (at.log_size[outer] - start)
            blend = np.where(np.abs(beyond) < _BLEND, 0.5 * special.erfc(-beyond / 2), beyond > 0)
            share[outer] = np.where(level > -np.inf, blend, beyond > 0)
            result[outer] = level + slope * (at.log_size[outer] - start)
        if (inner := share < 1).any():
            z = DoubleDoubles(at.high[inner], at.low[inner]) + (at.sign * at.size)[inner]
            true, line, share = (
                self._log_density(z) + at.log_size[inner],
                result[inner],
                share[inner],
            )
            blended = np.where(true > -np.inf, true + share * (line - true), line)
            result[inner] = np.where(share > 0, blended, true)
        return result

    def _measure(self, starts: dict[_Key, float], may_deepen: bool = True) -> None:
        if not starts:
            return
        high, low, sign, side = np.repeat(list(starts), 3, axis=0).T
        s = np.repeat(list(starts.values()), 3) - side * np.tile(_STEP * np.arange(3), len(starts))
        levels = (self._log_density(DoubleDoubles(high, low) + sign * np.exp(s)) + s).reshape(-1, 3)
        deeper = {}
        for (key, start), (a, b, c) in zip(starts.items(), levels.tolist(), strict=True):
            slope, drift = map(
                float, slope_and_drift(np.array(-key[3] * _STEP), np.diff([a, b, c]))
            )
            bend = drift / _STEP
            if not (math.isfinite(bend) and slope * key[3] < 0):
                self._lines[key] = _Line(start, -math.inf, 0.0, 0.0)
                continue
            slope = simple_fraction(slope, min(10 * bend + 1e-11, 1e-4), _DENOMINATOR)
            self._lines[key] = _Line(start, a, slope, bend)
            if (
                bend > _STRAIGHT
                and a > -self.depth
                and (key[3] > 0 or (key[0] == 0 and self.is_exact_at_zero))
            ):
                if may_deepen and abs(start) < _FARTHEST_START:
                    deeper[key] = start + 3 * key[3] * self._reach
                else:
                    self.depth = min(self.depth, max(-a, _LEAST_DEPTH))
        shallow = {key: self._lines[key] for key in deeper}
        self._measure(deeper, may_deepen=False)
        self._lines.update({k: v for k, v in shallow.items() if self._lines[k].level == -math.inf})

"""The rounding in a formula that cancels, as (1 - cos x) / x^2 does near 0.

Such a function is a staircase, so neighbouring doubles agree and do not show the loss. What shows
it is a roughness that grows steadily, octave by octave, towards an end of the segment.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pacalpy._base.typing import Floats, Mask
from pacalpy._functions.table import NODES

# Uneven, and so close together that the seventh difference of a smooth function is rounding.
_STENCIL = 1 + NODES[1::4] / 128
_OCTAVES = 100  # on either side of 1
_FAINT, _PLAIN = 1e-13, 1e-4  # relative roughness is followed from the one to the other
_SHORTEST_RUN = 6  # octaves
_GROWTH = 0.5, 5.0  # bits an octave. A function that oscillates, like sin(1 / x), gains 7.


class Cancellation(NamedTuple):
    """Two straight lines in s = log2(distance from the origin), as (slope, value at s = 0)."""

    origin: float
    side: float
    noise: Floats  # log2 of the rounding
    share: Floats  # the same, over the size of the function

    def at(self, x: Floats) -> tuple[Floats, Mask]:
        """The rounding, and where it leaves no digit."""
        s = np.log2(self.side * (x - self.origin))
        share = np.polyval(self.share, s)
        noise = np.exp2(np.minimum(np.polyval(self.noise, s), 900))
        return np.where(share > -50, noise, 0.0), share > 0

    def loss(self, x: Floats) -> Floats:
        """How wrong the function is: by its rounding, but at most by its own true size."""
        s = np.log2(self.side * (x - self.origin))
        share = np.polyval(self.share, s)
        loss = np.exp2(np.minimum(np.polyval(self.noise, s) - np.maximum(share, 0), 900))
        return np.where((share > -50) & np.isfinite(s), loss, 0.0)


def cancellations(
    function: Callable[[Floats], Floats], low: float, high: float
) -> list[Cancellation]:
    """Those towards either end, and towards 0."""
    marks = [low, 0.0, high] if low < 0 < high else [low, high]
    found = []
    for a, b in pairwise(marks):
        for end, other in ((a, b), (b, a)):
            origin, side = (end, other - end) if math.isfinite(end) else (other, end)
            distances = np.exp2(np.arange(-_OCTAVES, _OCTAVES + 0.5))
            distances = distances[
                (distances > 2**22 * math.ulp(origin)) & (distances < (b - a) / 2)
            ]
            towards_end = distances[::-1] if math.isfinite(end) else distances
            found.append(_along(function, origin, math.copysign(1, side), towards_end))
    return [each for each in found if each]


def _along(
    function: Callable[[Floats], Floats], origin: float, side: float, distances: Floats
) -> Cancellation | None:
    if distances.size < _SHORTEST_RUN:
        return None
    _, share = _roughness(function, origin, side, distances[::_SHORTEST_RUN])
    if not ((share > _FAINT) & (share < _PLAIN)).any():
        return None
    noise, share = _roughness(function, origin, side, distances)
    clean = np.flatnonzero((share[:-1] <= _FAINT) & (share[1:] > _FAINT))
    for start in (0, *(clean + 1)):
        run = start + np.flatnonzero(np.logical_and.accumulate(share[start:] < _PLAIN))
        run = run[share[run] > _FAINT]
        if run.size < _SHORTEST_RUN:
            continue
        s, logs = np.log2(distances[run]), np.log2([noise[run], share[run]])
        lines = np.polyfit(s, logs.T, 1).T
        scatter = np.std(logs[0] - np.polyval(lines[0], s))
        if scatter < 3 and _GROWTH[0] < lines[1, 0] * np.sign(s[1] - s[0]) < _GROWTH[1]:
            lines[:, 1] += 2  # from a typical error to the greatest
            return Cancellation(origin, side, *lines)
    return None


def _roughness(
    function: Callable[[Floats], Floats], origin: float, side: float, distances: Floats
) -> tuple[Floats, Floats]:
    """The scatter of the values about each distance, and the same over their size."""
    x = origin + side * np.outer(distances, _STENCIL)
    t = (x - origin) / distances[:, None]
    weights = 1 / (t[:, :, None] - t[:, None, :] + np.eye(_STENCIL.size)).prod(axis=2)
    values = function(x.ravel()).reshape(x.shape)
    noise = abs((weights * (values - values[:, :1])).sum(axis=1)) / np.linalg.norm(weights, axis=1)
    return noise, noise / abs(values).max(axis=1)

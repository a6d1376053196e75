"""The rounding in a formula that cancels, as (1 - cos x) / x^2 does near 0.

Such a function is a staircase, so neighbouring doubles agree and do not show the loss. What shows
it is a high divided difference over a cluster of points, which for a smooth function is next to 0
(as in More and Wild, "Estimating computational noise", 2011).

A density is judged by its level, over a tight cluster, since it may fall steeply. A signed function
has no logarithm. It is judged by its values, over a wider cluster and to a higher order, and has
cancelled if its noise grows steadily, octave by octave, towards an end.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from pacalpy._base.typing import Floats, Mask
from pacalpy._numerics import chebyshev

# From distances, to the distances of the nearest doubles and the levels there.
Probe: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]

# Uneven, so as not to keep step with a staircase. Its unit is this share of the distance, or this
# many roundings if that is more.
_CLUSTER, _CLUSTER_SHARE, _CLUSTER_ROUNDINGS = np.array([0, 1, 2.3, 3.1, 4.7, 5.9]), 1e-5, 3
_GAIN = 0.3  # about what a third difference over that cluster makes of a unit of noise
_LEVEL_ROUNDING = 1e-13  # of a level, relatively

# Uneven, and so close together that the seventh difference of a smooth function is rounding.
_STENCIL = 1 + chebyshev.nodes(32)[1::4] / 128
_OCTAVES = 100  # on either side of 1
_SLIGHT, _PLAIN = 1e-13, 1e-4  # relative roughness is followed from the one to the other
_SHORTEST_RUN = 6  # octaves
_GROWTH = 0.5, 5.0  # bits an octave. A function that oscillates, like sin(1 / x), gains 7.
_HARMLESS, _OVERFLOWS = -50, 900  # bits: of a relative noise that is rounding, and of any noise
_CLEAR = 2**22  # roundings of the origin. Nearer to it, the cluster itself is rounded
_SCATTER = 3  # bits, by which the noise may stray from its line


def level_noise(probe: Probe, distances: Floats, step: float, noise: float) -> Floats:
    """The noise in a density's level at each distance, as a multiple of `noise`.

    `step` is that between doubles at the origin of the distances.
    """
    if not distances.size:
        return distances
    gaps = np.maximum(_CLUSTER_SHARE * distances, _CLUSTER_ROUNDINGS * step)
    clusters = distances[:, None] + np.outer(gaps, _CLUSTER)
    actual, level = (each.reshape(clusters.shape) for each in probe(clusters.ravel()))
    s = np.log1p((actual - actual[:, :1]) / actual[:, :1]) * (distances / gaps)[:, None]
    differences = level
    for order in (1, 2, 3):
        differences = np.diff(differences) / (s[:, order:] - s[:, :-order])
    allowed = _GAIN * noise + _LEVEL_ROUNDING * abs(level[:, 0])
    return np.asarray(abs(differences).max(axis=1) / allowed)


def first_noisy(noise: Floats) -> int:
    """The first of two distances in a row at which a formula cancels, as 1 + cos x does near pi.

    It is 0 if there is none, or if the very first is noisy, which no cancellation explains.
    """
    is_noisy = noise > 1
    return int(np.argmax(is_noisy[:-1] & is_noisy[1:])) if noise.size > 2 else 0


class Cancellation(NamedTuple):
    """Two straight lines in s = log2(distance from the origin), as (slope, value at s = 0)."""

    origin: float
    side: float
    noise: Floats  # log2 of the rounding
    share: Floats  # the same, over the size of the function

    def _bits(self, x: Floats) -> tuple[np.ndarray, np.ndarray]:
        s = np.log2(self.side * (x - self.origin))
        return np.polyval(self.noise, s), np.polyval(self.share, s)

    def at(self, x: Floats) -> tuple[Floats, Mask]:
        """The rounding, and where it leaves no digit."""
        noise, share = self._bits(x)
        return np.where(share > _HARMLESS, np.exp2(np.minimum(noise, _OVERFLOWS)), 0.0), share > 0

    def loss(self, x: Floats) -> Floats:
        """How wrong the function is: by its rounding, but at most by its own true size."""
        noise, share = self._bits(x)
        loss = np.exp2(np.minimum(noise - np.maximum(share, 0), _OVERFLOWS))
        return np.where((share > _HARMLESS) & np.isfinite(share), loss, 0.0)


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
                (distances > _CLEAR * math.ulp(origin)) & (distances < (b - a) / 2)
            ]
            towards_end = distances[::-1] if math.isfinite(end) else distances
            found.append(_along(function, origin, math.copysign(1, side), towards_end))
    return [each for each in found if each]


def _along(
    function: Callable[[Floats], Floats], origin: float, side: float, distances: Floats
) -> Cancellation | None:
    if distances.size < _SHORTEST_RUN:
        return None
    _, share = _value_noise(function, origin, side, distances[::_SHORTEST_RUN])
    if not ((share > _SLIGHT) & (share < _PLAIN)).any():
        return None
    noise, share = _value_noise(function, origin, side, distances)
    clean = np.flatnonzero((share[:-1] <= _SLIGHT) & (share[1:] > _SLIGHT))
    for start in (0, *(clean + 1)):
        run = start + np.flatnonzero(np.logical_and.accumulate(share[start:] < _PLAIN))
        run = run[share[run] > _SLIGHT]
        if run.size < _SHORTEST_RUN:
            continue
        s, logs = np.log2(distances[run]), np.log2([noise[run], share[run]])
        lines = np.polyfit(s, logs.T, 1).T
        scatter = np.std(logs[0] - np.polyval(lines[0], s))
        if scatter < _SCATTER and _GROWTH[0] < lines[1, 0] * np.sign(s[1] - s[0]) < _GROWTH[1]:
            lines[:, 1] += 2  # from a typical error to the greatest
            return Cancellation(origin, side, *lines)
    return None


def _value_noise(
    function: Callable[[Floats], Floats], origin: float, side: float, distances: Floats
) -> tuple[Floats, Floats]:
    """The scatter of the values about each distance, and the same over their size."""
    x = origin + side * np.outer(distances, _STENCIL)
    t = (x - origin) / distances[:, None]
    weights = 1 / (t[:, :, None] - t[:, None, :] + np.eye(_STENCIL.size)).prod(axis=2)
    values = function(x.ravel()).reshape(x.shape)
    noise = abs((weights * (values - values[:, :1])).sum(axis=1)) / np.linalg.norm(weights, axis=1)
    return noise, noise / abs(values).max(axis=1)

"""E exp(i k g) for many k, over independent variables, as a tensor train.

If g is a sum of functions of one variable each, this is a product of single integrals, however
rough the laws and however large k. Where g is nearly such a sum, the integral over the first few
variables is nearly a combination of its values at a few sample points. Least squares finds the
weights, the next variable is integrated by its Gauss rule, and so on to the last. (It is a cross
approximation, as in Oseledets and Tyrtyshnikov, 2010, but through random points.)
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pacalpy._base.typing import Floats
from pacalpy._ext.lines.waves import wave_sums
from pacalpy._numerics.quadrature.rules import Rule

Complexes: TypeAlias = NDArray[np.complex128]
# From a row of coordinates for each point: g, and a smooth amplitude that multiplies the waves.
Waves: TypeAlias = Callable[[Floats], tuple[Floats, Floats | float]]

_RIDGE = 1e-13  # keeps the weights finite where fewer points would do
_SPARE_RANK = 8  # beyond the size of the product rule on the axes so far, which is always enough
_CHUNK = 2**14  # values, few enough to stay in the cache


def by_train(
    wave: Waves, rules: Sequence[Rule], left: Floats, right: Floats, ks: range
) -> Complexes:
    """The rank is the number of `left` points. Their weights are fitted on the `right` ones."""
    weights, size = np.ones((len(ks), 1), complex), 1
    for axis, rule in enumerate(rules[:-1]):
        core = _means(wave, _joined(left[: weights.shape[1]], right, axis), axis, rule, ks)
        partial = (weights[:, None] @ core.reshape(len(ks), -1, len(right)))[:, 0]
        size *= rule.nodes.size
        points = _joined(left[: size + _SPARE_RANK], right, axis + 1)
        values = _sums(wave, points, np.ones(1), ks)
        weights = _least_squares(values.reshape(len(ks), -1, len(right)), partial)
    last = _means(wave, left[: weights.shape[1]], len(rules) - 1, rules[-1], ks)
    return np.asarray(np.sum(weights * last, axis=1))


def by_product(wave: Waves, rules: Sequence[Rule], ks: range) -> Complexes:
    """By the whole product rule, which few axes allow."""
    axis = int(np.argmax([rule.nodes.size for rule in rules]))
    others = [Rule(np.zeros(1), np.ones(1)) if k == axis else rule for k, rule in enumerate(rules)]
    weights = reduce(np.multiply.outer, [rule.weights for rule in others]).ravel()
    points = np.reshape(
        np.meshgrid(*[rule.nodes for rule in others], indexing="ij"), (len(rules), -1)
    ).T
    parts = np.array_split(np.arange(weights.size), math.ceil(weights.size / 1024))
    return np.asarray(
        sum(_means(wave, points[part], axis, rules[axis], ks) @ weights[part] for part in parts)
    )


def _joined(left: Floats, right: Floats, axis: int) -> Floats:
    """Each left point as far as this axis, with each right one from there on."""
    is_left = np.arange(left.shape[1]) < axis
    return np.where(is_left, left[:, None], right).reshape(-1, left.shape[1])


def _means(wave: Waves, points: Floats, axis: int, rule: Rule, ks: range) -> Complexes:
    """For each k, a row of those along one axis through the points."""
    size, parts = rule.nodes.size, []
    step = 64 * max(1, _CHUNK // (64 * size))
    for start in range(0, len(points), step):
        lines = np.repeat(points[start : start + step, None], size, axis=1)
        lines[:, :, axis] = rule.nodes
        parts.append(_sums(wave, lines.reshape(-1, points.shape[1]), rule.weights, ks))
    return np.hstack(parts)


def _sums(wave: Waves, points: Floats, weights: Floats, ks: range) -> Complexes:
    """Over each run of as many points as there are weights."""
    angles, amplitudes = wave(points)
    angles = angles.reshape(-1, weights.size)
    weights = weights * (
        np.reshape(amplitudes, angles.shape) if np.ndim(amplitudes) else amplitudes
    )
    return wave_sums(angles, np.broadcast_to(weights, angles.shape), ks.start, ks.step, len(ks))


def _least_squares(matrices: Complexes, targets: Complexes) -> Complexes:
    """For each k, the weights of the matrix's rows that come nearest to the target."""
    count, rank, size = matrices.shape
    system = np.zeros((count, size + rank, rank + 1), complex)
    system[:, :size, :rank], system[:, :size, rank] = matrices.transpose(0, 2, 1), targets
    system[:, size:, :rank] = _RIDGE * size * np.eye(rank)
    upper = np.asarray(np.linalg.qr(system, mode="r"))[:, :rank]
    return np.asarray(np.linalg.solve(upper[..., :rank], upper[..., rank:])[..., 0])

"""Axes that suit the integral round each design point.

One axis, the line, runs through the design point. The others are the principal axes of the limit
state's curvature there, the most curved first, and are stretched as in Laplace's method. So what
is left to integrate is nearly constant.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._dependent.reliability.descent import Limits
from pacalpy._dependent.reliability.design_points import DesignPoints
from pacalpy._numerics.doubles import TINY

PROBE = 1.5  # the step in y at which an integrand is held against its frame

_MISFIT = 0.3  # in its slope and its bend there, that is worth mending
_STRETCHES = 0.2, 30.0  # the bounds on one such mending
_MOST_SCALE = 1.8
_DIFFERENCE = 0.5  # the step of a curvature: long enough to see a kink that is near
_NEAR = 6.0  # another limit state shapes the axes if it takes over about this near
_LEAST_SLOPE = 0.03  # of one that is not just the design point's own


class Frames(NamedTuple):
    """A point y across the line stands for the scores (centre + scale y) @ axes."""

    direction: Floats  # of the line
    axes: Floats
    centre: Floats
    scale: Floats
    bends: Floats  # the curvature along each axis

    def origins(self, which: Indices, y: Floats) -> tuple[Floats, Floats]:
        """The scores, and their density over that of y. Its rows belong to these frames."""
        v = self.centre[which, None] + self.scale[which, None] * y
        logs = 0.5 * (np.einsum("...k,...k->...", y, y) - np.einsum("fnk,fnk->fn", v, v))
        return v @ self.axes[which], np.exp(logs + np.log(self.scale[which]).sum(axis=1)[:, None])

    def fit(
        self, which: Indices, middle: Floats, ahead: Floats, behind: Floats, movable: Mask
    ) -> Indices:
        """A step of Laplace's method, from the logarithms of an integrand at y = 0 and at PROBE on
        either side of each axis. Gives the frames that it changed."""
        slopes = (ahead - behind) / (2 * PROBE)
        bends = (ahead + behind - 2 * middle[:, None]) / PROBE**2
        is_off = movable & np.isfinite(bends) & (np.abs(slopes) + np.abs(bends) > _MISFIT)
        stretch = np.clip(np.maximum(1 - bends, TINY) ** -0.5, *_STRETCHES)
        old = self.scale[which]
        new = np.minimum(old * stretch, _MOST_SCALE)
        steps = np.clip(slopes * new / old, -PROBE, PROBE) * new
        self.scale[which] = np.where(is_off, new, old)
        self.centre[which] += np.where(is_off, steps, 0.0)
        return np.asarray(which[is_off.any(axis=1)])


def curvatures(limits: Limits, found: DesignPoints, thresholds: Floats) -> Floats:
    """Of the boundary at each design point: positive if it bends away from the origin."""
    count, size = found.point.shape
    first, second = np.triu_indices(size)
    steps = 0.5 * _DIFFERENCE * np.eye(size, size + 1)
    a, b = steps[first], steps[second]
    corners = np.column_stack([found.point, thresholds])[:, None, None] + [
        a + b,
        a - b,
        b - a,
        -a - b,
    ]
    values = limits(corners.reshape(-1, size + 1)).reshape(-1, count, 4, first.size)
    mixed = np.nan_to_num([1, -1, -1, 1] @ values / _DIFFERENCE**2, posinf=0.0, neginf=0.0)
    matrices = np.empty((count, size, size))
    matrices[:, first, second] = matrices[:, second, first] = -np.einsum(
        "fl,lfp->fp", found.weights, mixed
    )
    return np.clip(np.nan_to_num(matrices), -1e3, 1e3)


def frames(
    found: DesignPoints, bends: Floats, turned: Mask, fixed: list[int], has_line: bool
) -> Frames:
    """The `turned` scores are mixed into the line and the first axes. The `fixed` ones follow."""
    count, size = found.point.shape
    direction = found.direction[:, turned] * has_line
    if has_line:
        direction[:, 0] += 1e-100  # where the design point lies across all of them
        direction /= np.linalg.norm(direction, axis=1, keepdims=True)
    along = direction[:, :, None] * direction[:, None]
    across = np.eye(turned.sum()) - along
    bends = across @ bends[:, turned][:, :, turned] @ across
    # Where another limit state takes over there is a kink, which is best met on one axis.
    facing = np.einsum("fld,fd->fl", found.normals, found.direction)
    kinks = (found.normals - facing[..., None] * found.direction[:, None])[..., turned] @ across
    slopes = np.maximum(np.linalg.norm(kinks, axis=2), _LEAST_SLOPE)
    kinks *= (np.exp(-((found.margins / slopes / _NEAR) ** 2)) / slopes)[..., None]
    values, vectors = np.linalg.eigh(bends + kinks.transpose(0, 2, 1) @ kinks + 1e6 * along)
    order = np.argsort(-np.abs(values), axis=1)[:, int(has_line) :]
    vectors = np.take_along_axis(vectors, order[:, None], axis=2)

    # P(t > beta + k y^2 / 2) falls as exp(-hazard k y^2 / 2) (Hohenbichler and Rackwitz, 1988).
    hazard = np.sqrt(2 / np.pi) / special.erfcx(found.index / np.sqrt(2))
    principal = np.zeros((count, order.shape[1] + len(fixed)))
    principal[:, : order.shape[1]] = np.einsum("fik,fij,fjk->fk", vectors, bends, vectors)
    scale = np.minimum(np.maximum(1 + hazard[:, None] * principal, TINY) ** -0.5, _MOST_SCALE)

    axes, line = np.zeros((*scale.shape, size)), np.zeros((count, size))
    axes[:, : order.shape[1], turned] = vectors.transpose(0, 2, 1)
    axes[:, order.shape[1] :] = np.eye(size)[fixed]
    line[:, turned] = direction
    return Frames(line, axes, np.einsum("fkd,fd->fk", axes, found.point), scale, principal)


def paraboloid_probabilities(index: Floats, bends: Floats) -> Floats:
    """P(t > index + sum of bends v^2 / 2), for standard normal t and v, and slight bends.

    It is the inverse Laplace transform along a line near the saddle point (Tvedt, 1990).
    """
    step = 0.2  # the pole at 0 then costs the trapezoidal rule exp(-2 pi 1.5 / step)
    s = np.maximum(index, 1.5)[:, None] + 1j * step * (np.arange(50) + 0.5)
    logs = s * (s / 2 - index[:, None]) - 0.5 * np.log1p(s[..., None] * bends[:, None]).sum(axis=2)
    return np.asarray(step / np.pi * (np.exp(logs) / s).real.sum(axis=1))

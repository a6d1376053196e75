"""A quadratic form in normal variables is a weighted sum of independent squares."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._dependent.solving.normals import jointly_normal
from pacalpy._dependent.solving.translation import Leaves
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._dependent.symbolic.terms import ONE, Term, indices, total
from pacalpy._families.discrete import ConstDistr
from pacalpy._families.symmetric import NormalDistr

_MOST_SQUARES = 300
_ROUNDING = 1e-14  # of an eigenvalue or its like, beside the greatest
_FAR = 100.0  # a vertex so many deviations away is never reached


class _NotQuadratic(Exception):
    pass


@dataclass(frozen=True)
class _Quadratic:
    """value + slopes . d + d' curvature d, in the deviations d from the means.

    The first two are exact, since they may be what is left when large means cancel.
    """

    value: Fraction
    slopes: Any
    curvature: Floats | None = None

    def __add__(self, other: "_Quadratic | float") -> "_Quadratic":
        if not isinstance(other, _Quadratic):
            return _Quadratic(self.value + Fraction(other), self.slopes, self.curvature)
        bends = [part.curvature for part in (self, other) if part.curvature is not None]
        curvature = np.sum(bends, axis=0) if bends else None
        return _Quadratic(self.value + other.value, self.slopes + other.slopes, curvature)

    def __mul__(self, other: "_Quadratic | float") -> "_Quadratic":
        if not isinstance(other, _Quadratic):
            curvature = None if self.curvature is None else self.curvature * other
            return _Quadratic(
                self.value * Fraction(other), self.slopes * Fraction(other), curvature
            )
        if self.curvature is not None or other.curvature is not None:
            raise _NotQuadratic
        return _Quadratic(
            self.value * other.value,
            self.slopes * other.value + other.slopes * self.value,
            np.outer(self.slopes.astype(float), other.slopes.astype(float)),
        )

    def __neg__(self) -> "_Quadratic":
        return self * -1.0

    def __pow__(self, exponent: float) -> "_Quadratic":
        if exponent != 2:
            raise _NotQuadratic
        return self * self


def _refuse(*_: Any) -> None:
    raise _NotQuadratic


def on_principal_axes(root: Term, leaves: Leaves) -> Term:
    """A quadratic form in two or more normal variables, as a sum of independent squares.

    The root itself if it is none.
    """
    used = indices(root)
    numbers, means, factor = jointly_normal(leaves, root.mask)
    if not 2 <= len(used) == len(numbers) <= _MOST_SQUARES:
        return root
    units = np.eye(len(used), dtype=int).astype(object)
    inputs = dict(zip(numbers, map(_Quadratic, means, units), strict=True))
    try:
        (form,) = Program(root).run(inputs, _refuse)
    except _NotQuadratic:
        return root
    if form.curvature is None:
        return root

    bends, axes = np.linalg.eigh(factor.T @ (0.5 * (form.curvature + form.curvature.T)) @ factor)
    slopes = form.slopes.astype(float) @ factor @ axes
    bends[np.abs(bends) < _ROUNDING * np.abs(bends).max()] = 0.0
    slopes[np.abs(slopes) < _ROUNDING * np.abs([*slopes, *bends]).max()] = 0.0
    parts, constants = [], [float(form.value)]
    for bend, slope in zip(bends.tolist(), slopes.tolist(), strict=True):
        z = leaves.add(NormalDistr())
        if abs(slope) < 2 * _FAR * abs(bend):
            parts.append(((z + slope / bend / 2) ** 2, bend))
            constants.append(-(slope**2) / bend / 4)
        else:
            parts += [(z**2, bend), (z, slope)]
    constant = math.fsum(constants)  # a sum of squares has to start at 0 itself
    is_rounding = abs(constant) < _ROUNDING * math.fsum(map(abs, constants))
    if is_rounding:
        return total(parts)
    # One double is too coarse for the place of a very narrow result.
    rest = float(form.value + sum(map(Fraction, constants[1:])) - Fraction(constant))
    if abs(rest) > _ROUNDING * np.abs([*slopes, *bends]).max():
        parts.append((leaves.add(ConstDistr(rest)), 1.0))
    return total([*parts, (ONE, constant)])

"""Normal variables, jointly normal ones too, can be exchanged for others that are simpler."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._dependent.solving.translation import Leaves
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._dependent.symbolic.terms import ONE, Term, indices, substituted, total, variable, walk
from pacalpy._families.symmetric import NormalDistr

_MOST_SQUARES = 300
_ROUNDING = 1e-14  # of an eigenvalue or its like, beside the greatest
_FAR = 100.0  # a vertex so many deviations away is never reached


def _jointly_normal(leaves: Leaves, used: Iterable[int], barred: int) -> tuple[list[int], Any, Any]:
    """Those of the used variables that are normal, and depend on none in the `barred` mask.

    Gives their numbers, their means, and the matrix that makes them from standard normals.
    """
    groups = [
        ([i], np.array([leaf.mean()]), np.array([[leaf.std()]]))
        for i in used
        if not (barred | leaves.bound) >> i & 1 and type(leaf := leaves.variables[i]) is NormalDistr
    ]
    for joint, terms in leaves.joints:
        members, normal = indices(*terms), joint._as_normal()
        which = [k for k, i in enumerate(members) if i in used]
        if normal and not any(barred >> i & 1 for i in members):
            groups.append(([members[k] for k in which], normal[0][which], normal[1][which]))
    numbers = [i for group in groups for i in group[0]]
    factor, row, column = np.zeros((len(numbers), sum(g[2].shape[1] for g in groups))), 0, 0
    for _, _, block in groups:
        factor[row : row + block.shape[0], column : column + block.shape[1]] = block
        row, column = row + block.shape[0], column + block.shape[1]
    return numbers, np.array([mean for group in groups for mean in group[1]]), factor


def with_fewer_normals(root: Term, leaves: Leaves) -> Term:
    """As (x + y) / (x + z) needs only two. The root itself if nothing is gained."""
    terms = walk(root)
    elsewhere = {p.mask for t in terms if t.kind != "sum" for p in t.parts if p.kind == "variable"}
    numbers, means, factor = _jointly_normal(leaves, indices(root), sum(elsewhere))
    normals = list(map(variable, numbers))
    sums = [term for term in terms if not set(normals).isdisjoint(term.parts)]
    if len(sums) >= len(normals):
        return root

    weights = np.array([[dict(term.pairs).get(x, 0.0) for x in normals] for term in sums])
    lower = np.linalg.qr((weights @ factor).T).R.T
    lower[np.abs(lower) < 1e-15 * np.abs(lower).max(axis=1, keepdims=True)] = 0.0
    standard = [leaves.add(NormalDistr()) for _ in sums]
    new: dict[Term, Term] = {}
    for term, own_weights, row in zip(sums, weights, lower.tolist(), strict=True):
        mean = math.fsum([*own_weights * means, term.constant])
        others = total(pair for pair in term.pairs if pair[0] not in normals)
        own = total([*zip(standard, row, strict=True), (ONE, mean)])
        new[term] = substituted([others], new)[0] + own
    return substituted([root], new)[0]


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
    """A quadratic form in three or more normal variables, as a sum of independent squares.

    The root itself if it is none.
    """
    used = indices(root)
    numbers, means, factor = _jointly_normal(leaves, used, 0)
    if not 3 <= len(used) == len(numbers) <= _MOST_SQUARES:
        return root
    units = np.eye(len(used), dtype=int).astype(object)
    inputs = dict(zip(numbers, map(_Quadratic, map(Fraction, means), units), strict=True))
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
    return total([*parts, (ONE, 0.0 if is_rounding else constant)])

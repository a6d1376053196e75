"""The faces of a formula's domain, and Newton's method for the critical points on them.

A face fixes some variables at their breaks and puts some constraints at zero.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._dependent.integration.axes import Axis
from pacalpy._dependent.symbolic.calculus import Branch, as_fraction, derivative
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._dependent.symbolic.rewriting import with_fewer_repeats
from pacalpy._dependent.symbolic.terms import ZERO, Term, product, summands, total

# Of a Jacobian whose rows have a greatest entry of 1.
_SINGULAR = 1e-9  # a singular value that counts as 0
_REGULAR = 1e-8  # a determinant that leaves no room for one


class Face(NamedTuple):
    free: list[int]  # the variables that it does not fix
    equations: list[Term]  # its constraints, and Lagrange's conditions
    is_tangent: bool  # whether a level set only touches it there


def faces(branch: Branch, count: int) -> Iterator[Face]:
    """Those in the first `count` variables on which the formula may have a critical point."""
    for size in range(count + 1):
        for free in combinations(range(count), size):
            constraints = [h for h in branch.constraints if any(h.mask >> k & 1 for k in free)]
            for active in (a for n in range(size + 1) for a in combinations(constraints, n)):
                rows = [branch.formula, *active]
                minors = [_minor(rows, columns) for columns in combinations(free, len(rows))]
                tops = [as_fraction(term)[0] for term in (*active, *minors) if term is not ZERO]
                equations = [_square_free(with_fewer_repeats(top, 0)) for top in tops]
                if all(equation.mask for equation in equations) and (equations or not free):
                    yield Face(list(free), equations, len(equations) > len(active))


def _square_free(term: Term) -> Term:
    """With the same zeros, but no repeated factor, at which Newton's method would stop short."""
    (base, _), *others = summands(term) or [(ZERO, 0.0)]
    if others or base.kind != "product":
        return term
    return product((part, min(power, 1.0)) for part, power in base.pairs)


def _minor(rows: Sequence[Term], columns: Sequence[int]) -> Term:
    """The Jacobian determinant of these terms by these variables."""
    if len(rows) == 1:
        return derivative(rows[0], columns[0])
    return total(
        (derivative(rows[0], k) * _minor(rows[1:], [c for c in columns if c != k]), (-1.0) ** i)
        for i, k in enumerate(columns)
    )


def converge(
    program: Program, x: Floats, free: list[int], axes: Sequence[Axis], rounds: int = 100
) -> Indices:
    """Moves the points, and says which have come to a solution.

    The program gives the equations, and then the slopes of each by the free variables.
    """
    widths = np.array([axes[k].width for k in free])
    low, high = np.array([[end.high for end in axes[k].reach] for k in free]).T[:, :, None]
    going, found = np.arange(x.shape[1]), np.zeros(x.shape[1], bool)
    strikes, last = np.zeros(x.shape[1], int), np.full(x.shape[1], np.inf)
    for _ in range(rounds):
        if going.size == 0:
            break
        values = program.tape.at(x[:, going], np.zeros((len(x), going.size)))[0]
        step, miss, _ = newton_step(list(values), widths)
        here = np.ix_(np.array(free), going)
        moved = x[here] - step
        x[here] = np.clip(moved, low, high)
        strikes[going] += (x[here] != moved).any(axis=0)
        still = (np.abs(step) <= 1e-13 * widths[:, None] + 1e-15 * np.abs(moved)).all(axis=0)
        stride = np.abs(step / widths[:, None]).max(axis=0)
        still |= (last[going] <= stride) & (stride < 1e-5)  # rounding halts it at a multiple root
        last[going] = stride
        found[going[still & (miss < 1e-4)]] = True
        going = going[~still & (strikes[going] < 3) & np.isfinite(moved).all(axis=0)]
    return np.flatnonzero(found)


def newton_step(values: list[Floats], widths: Floats) -> tuple[Floats, Floats, Mask]:
    """The Gauss-Newton step, the residual in widths, and whether the Jacobian has full rank."""
    count = len(values) // (1 + widths.size)
    residual = np.array(values[:count]).T
    jacobian = np.array(values[count:]).T.reshape(-1, count, widths.size) * widths
    size = np.abs(jacobian).max(axis=2)
    residual = np.where(residual == 0, 0.0, residual / size)
    jacobian /= size[..., None]
    jacobian[np.isnan(jacobian)] = 0.0
    if widths.size == 1:
        norm = np.sum(jacobian**2, axis=(1, 2))
        step = np.sum(jacobian[..., 0] * residual, axis=1)[None] / np.maximum(norm, 1)
        return step * widths[:, None], np.abs(residual).max(axis=1), norm > 0
    step, is_regular = np.empty((widths.size, len(residual))), np.zeros(len(residual), bool)
    if count == widths.size == 2:  # Cramer's rule, which is much quicker than a decomposition
        ((a, b), (c, d)), (e, f) = jacobian.transpose(1, 2, 0), residual.T
        determinant = a * d - b * c
        is_regular = np.abs(determinant) > _REGULAR
        step[:] = (e * d - b * f) / determinant, (a * f - e * c) / determinant
    if (rest := np.flatnonzero(~is_regular)).size:
        left, singular, right = np.linalg.svd(jacobian[rest], full_matrices=False)
        solid = singular > _SINGULAR
        turned = np.where(solid, np.einsum("pei,pe->pi", left, residual[rest]) / singular, 0.0)
        step[:, rest] = np.einsum("pik,pi->kp", right, turned)
        is_regular[rest] = solid.sum(axis=1) == widths.size
    return step * widths[:, None], np.abs(residual).max(axis=1), is_regular

"""Splits a formula into cases: at the atoms of a variable, or at its kinks into smooth branches."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from pacalpy._algebra.mixtures import mix
from pacalpy._base.typing import Floats
from pacalpy._dependent.integration.effort import Allowance, TooIntricate
from pacalpy._dependent.integration.spaces import Space
from pacalpy._dependent.integration.transformation import branch_density
from pacalpy._dependent.solving.domains import require_defined
from pacalpy._dependent.solving.translation import Leaves
from pacalpy._dependent.symbolic.calculus import (
    Branch,
    as_fraction,
    branches,
    derivative,
    elementary,
    has_kinks,
)
from pacalpy._dependent.symbolic.limit_states import above
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._dependent.symbolic.terms import (
    ONE,
    ZERO,
    Term,
    call,
    number,
    substituted,
    variable,
)
from pacalpy._laws.atoms import atom_at
from pacalpy._laws.law import Law, law_of
from pacalpy._numerics.double_doubles import DoubleDoubles
from pacalpy._numerics.doubles import EPSILON
from pacalpy._piecewise.accuracy import USUAL_DEPTH, Error
from pacalpy._variables.distr import Distr

# Solves a smaller problem: the law of a formula where a condition is 1, with that event's mass.
Solver: TypeAlias = Callable[[Term, Term], Law | None]
# The probability of an event, with its error and depth.
Indicator: TypeAlias = Callable[[Term], tuple[float, Error, float]]

NEGLIGIBLE = 1e-20  # an atom that is not worth solving for
_MOST_BRANCHES, _MOST_PLATEAUS = 64, 12
_PILOT = 1000


class _Known(Distr):
    def __init__(self, law: Law) -> None:
        self._known = law

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        return self._known


def _pilot(space: Space) -> list[Floats]:
    return space.from_uniform(np.random.default_rng(0).random((space.dimension, _PILOT)))


def cases(index: int, leaves: Leaves) -> list[tuple[float, dict[Term, Term]]]:
    """The atoms of a variable and its continuous part, from the heaviest on, as substitutions."""
    law = leaves.variables[index]._law_at(USUAL_DEPTH)
    assert law.atoms is not None
    found = list(zip(law.atoms.masses.tolist(), map(number, law.atoms.points), strict=True))
    if law.density:
        rest = law_of(None, law.density.transformed(log_weight=-law.density.log_mass), law.depth)
        found.append((law.density.mass, leaves.add(_Known(rest))))
    return [(mass, {variable(index): value}) for mass, value in sorted(found, key=lambda c: -c[0])]


def by_atoms(
    index: int, formula: Term, condition: Term, leaves: Leaves, solver: Solver
) -> Law | None:
    """The mixture over the cases of one variable."""
    parts, faint = [], 0.0
    for weight, case in cases(index, leaves):
        if weight <= NEGLIGIBLE:
            faint += weight
        elif (still := substituted([condition], case)[0]) is not ZERO:
            parts.append((weight, solver(substituted([formula], case)[0], still)))
    mixed = _mixed(parts)
    if mixed is None:
        return None
    error = mixed.error.then(leaves.variables[index]._law_at(USUAL_DEPTH).error)
    depth = min(mixed.depth, -math.log(NEGLIGIBLE) - 10) if faint else mixed.depth
    return replace(
        mixed, depth=depth, error=error.then(Error(0.0, faint, "faint atoms were left out"))
    )


def _mixed(parts: Sequence[tuple[float, Law | None]]) -> Law | None:
    present = [(weight, law) for weight, law in parts if law is not None]
    return mix(*zip(*present, strict=True)) if present else None


def plateaus(formula: Term, condition: Term, space: Space) -> list[float]:
    """The values that a formula in continuous variables takes again and again: its atoms."""
    if not has_kinks(formula):
        return []
    values, holds = Program(formula, condition).floats(_pilot(space))
    points, counts = np.unique(values[(holds == 1) & np.isfinite(values)], return_counts=True)
    return list(points[counts > 1].tolist())


def by_plateaus(
    points: list[float], formula: Term, condition: Term, solver: Solver, indicator: Indicator
) -> Law | None:
    """The mixture of atoms at these points and of the laws between them."""
    if len(points) > _MOST_PLATEAUS:
        raise TooIntricate
    parts = []
    for point in points:
        is_there = call("from", formula - point) * call("from", -formula + point)
        mass, error, depth = indicator(condition * is_there)
        if not mass > error.absolute:  # then the values were equal by rounding alone
            raise TooIntricate
        parts.append(law_of(atom_at(point, mass), None, depth, mass, error))
    beyond = [ONE, *[above(formula - point) for point in points]]
    short = [*[above(-formula + point) for point in points], ONE]
    between = [solver(formula, condition * a * b) for a, b in zip(beyond, short, strict=True)]
    return _mixed([(1.0, law) for law in parts + between])


def by_branches(
    formula: Term, condition: Term, leaves: Leaves, solver: Solver, allowance: Allowance
) -> Law | None:
    """The mixture over its smooth branches, each by integrals over level sets."""
    space, roots = leaves.space(leaves.needed(formula, condition), [formula, condition])
    require_defined(*Program(*roots).floats(_pilot(space)))
    pieces = []
    for branch in branches(elementary(formula), elementary(condition)):
        pieces.append(branch)
        if len(pieces) > _MOST_BRANCHES:
            raise TooIntricate
    return _mixed([(1.0, _branch_law(branch, leaves, solver, allowance)) for branch in pieces])


def _branch_law(branch: Branch, leaves: Leaves, solver: Solver, allowance: Allowance) -> Law | None:
    needed = leaves.needed(branch.formula, *branch.constraints)
    if not needed:
        return solver(branch.formula, ONE)
    # The first two variables are solved for, so those come first that are the easiest to isolate.
    top, bottom = as_fraction(branch.formula)
    slopes = {i: derivative(top, i).mask | derivative(bottom, i).mask for i in needed}
    needed.sort(key=lambda i: (not branch.formula.mask >> i & 1, slopes[i] >> i & 1))
    space, (formula, *constraints) = leaves.space(needed, [branch.formula, *branch.constraints])
    sample = _pilot(space)
    value = _constant_value(formula, sample)
    if value is not None and not constraints:
        return solver(number(value), ONE)

    flat = value is not None
    smooth = Branch(variable(0) if flat else formula, tuple(constraints))
    density = branch_density(smooth, space, sample, allowance)
    if density is None or density.log_mass == -math.inf:
        return None
    if value is None:
        return law_of(None, density, density.depth, density.mass)
    atom = atom_at(value, density.mass)
    return law_of(atom, None, density.depth, density.mass, density.error) if atom else None


def _constant_value(formula: Term, sample: list[Floats]) -> float | None:
    """The value of a formula that varies by rounding alone, as sin(x)^2 + cos(x)^2 does."""
    program, sample = Program(formula), [x[:64] for x in sample]
    close = program.precisely([DoubleDoubles(x, 0 * x) for x in sample])[0]
    noise = np.abs((close - program.floats(sample)[0]).high)
    close, noise = close[np.isfinite(noise)], noise[np.isfinite(noise)]
    if noise.size == 0:
        return None
    limit = 1e-8 * max(noise.max(), EPSILON * abs(close.high[0]))
    if np.abs((close - close[0]).high).max() > limit:
        return None
    return float(close.high[0]) if abs(close.high[0]) > limit else 0.0

"""The law of a formula whose variables cannot be separated.

Atoms are taken one at a time. The rest splits at its kinks into smooth branches, each of which is
integrated. A formula that is too large for that is sampled.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from pacalpy._algebra.atoms import atom_at
from pacalpy._algebra.law import Law, law_of
from pacalpy._algebra.mixtures import mix
from pacalpy._base.errors import DomainError
from pacalpy._base.typing import Floats
from pacalpy._dependent.integration.effort import Allowance, TooIntricate
from pacalpy._dependent.integration.spaces import Space
from pacalpy._dependent.integration.transformation import branch_density
from pacalpy._dependent.solving.domains import require_defined
from pacalpy._dependent.solving.elimination import eliminated
from pacalpy._dependent.solving.sampled import sampled_law
from pacalpy._dependent.solving.translation import Leaves
from pacalpy._dependent.symbolic.calculus import (
    Branch,
    as_fraction,
    branches,
    derivative,
    elementary,
)
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._dependent.symbolic.terms import ONE, ZERO, Term, number, substituted, variable
from pacalpy._dependent.symbolic.wide import Wide
from pacalpy._piecewise.accuracy import EPSILON, NO_ERROR, USUAL_DEPTH, Error
from pacalpy._variables.distr import Distr

# Solves a smaller problem of the same kind: (formula, condition) -> what `restricted_law` gives.
Solver: TypeAlias = Callable[[Term, Term], Law | None]

MOST_ENTANGLED = 3
_MOST_BRANCHES = 64
_MOST_CASES = 2000  # combinations of atoms, for each of which a density is fitted
_FAINT = 1e-20  # an atom that is not worth such a fit
_PILOT = 1000


class _Known(Distr):
    def __init__(self, law: Law) -> None:
        self._known = law

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        return self._known


def whole_law(formula: Term, leaves: Leaves, solver: Solver) -> Law:
    law = restricted_law(formula, ONE, leaves, solver)
    if law is None:
        raise DomainError("The formula is not defined for any values of its variables.")
    needed = [i for i in leaves.needed(formula) if not leaves.bound >> i & 1]
    mass = math.prod(leaves.variables[i]._law_at(USUAL_DEPTH).mass for i in needed)
    return law_of(law.atoms, law.density, law.depth, mass, law.error)


def restricted_law(formula: Term, condition: Term, leaves: Leaves, solver: Solver) -> Law | None:
    """The formula's law on the event that the condition is 1, with that event's mass."""
    needed = leaves.needed(formula, condition)
    laws = {i: leaves.variables[i]._law_at(USUAL_DEPTH) for i in needed}
    space, roots = leaves.space(needed, [formula, condition])
    counts = {i: int(np.sum(law.atoms.masses > _FAINT)) for i, law in laws.items() if law.atoms}
    with np.errstate(all="ignore"):
        try:
            if not any(law.density for law in laws.values()):
                law = eliminated(roots[0], roots[1], list(laws.values()))
            elif counts:
                if math.prod(n + bool(laws[i].density) for i, n in counts.items()) > _MOST_CASES:
                    raise TooIntricate
                return _by_atoms(
                    min(counts, key=counts.__getitem__), formula, condition, leaves, solver
                )
            elif len(needed) > MOST_ENTANGLED:
                raise TooIntricate
            else:
                require_defined(*Program(*roots).floats(_pilot(space)))
                law = _by_branches(formula, condition, leaves, solver)
        except TooIntricate:
            law = sampled_law(roots[0], roots[1], space, require_defined)
    error = NO_ERROR
    for operand in laws.values():
        error = error.then(operand.error)
    return law and replace(law, error=error.then(law.error))


def _pilot(space: Space) -> list[Floats]:
    return space.from_uniform(np.random.default_rng(0).random((space.dimension, _PILOT)))


def _by_atoms(
    index: int, formula: Term, condition: Term, leaves: Leaves, solver: Solver
) -> Law | None:
    """The mixture over the atoms of one variable, and over its continuous part."""
    law = leaves.variables[index]._law_at(USUAL_DEPTH)
    assert law.atoms is not None
    heavy = law.atoms.masses > _FAINT
    cases = list(zip(law.atoms.masses[heavy], map(number, law.atoms.points[heavy]), strict=True))
    if law.density:
        rest = law_of(None, law.density.transformed(log_weight=-law.density.log_mass), law.depth)
        cases.append((law.density.mass, leaves.add(_Known(rest))))
    parts = []
    for weight, value in cases:
        (still,) = substituted([condition], {variable(index): value})
        if still is not ZERO:
            (fixed,) = substituted([formula], {variable(index): value})
            parts.append((weight, solver(fixed, still)))
    mixed = _mixed(parts)
    if mixed is None:
        return None
    dropped = Error(0.0, float(law.atoms.masses[~heavy].sum()), "faint atoms were left out")
    depth = mixed.depth if heavy.all() else min(mixed.depth, -math.log(_FAINT) - 10)
    return replace(mixed, depth=depth, error=mixed.error.then(law.error).then(dropped))


def _mixed(parts: Sequence[tuple[float, Law | None]]) -> Law | None:
    present = [(weight, law) for weight, law in parts if law is not None]
    return mix(*zip(*present, strict=True)) if present else None


def _by_branches(formula: Term, condition: Term, leaves: Leaves, solver: Solver) -> Law | None:
    pieces = []
    for branch in branches(elementary(formula), elementary(condition)):
        pieces.append(branch)
        if len(pieces) > _MOST_BRANCHES:
            raise TooIntricate
    allowance = Allowance()
    return _mixed([(1.0, _branch_law(branch, leaves, solver, allowance)) for branch in pieces])


def _branch_law(branch: Branch, leaves: Leaves, solver: Solver, allowance: Allowance) -> Law | None:
    needed = leaves.needed(branch.formula, *branch.fences)
    if not needed:
        return solver(branch.formula, ONE)
    # The first two variables are solved for, so those come first that are the easiest to isolate.
    top, bottom = as_fraction(branch.formula)
    slopes = {i: derivative(top, i).mask | derivative(bottom, i).mask for i in needed}
    needed.sort(key=lambda i: (not branch.formula.mask >> i & 1, slopes[i] >> i & 1))
    space, (formula, *fences) = leaves.space(needed, [branch.formula, *branch.fences])
    sample = _pilot(space)
    value = _constant_value(formula, sample)
    if value is not None and not fences:
        return solver(number(value), ONE)

    flat = value is not None
    smooth = Branch(variable(0) if flat else formula, tuple(fences))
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
    close = program.wides([Wide(x, 0 * x) for x in sample])[0]
    noise = np.abs((close - program.floats(sample)[0]).high)
    close, noise = close[np.isfinite(noise)], noise[np.isfinite(noise)]
    if noise.size == 0:
        return None
    limit = 1e-8 * max(noise.max(), EPSILON * abs(close.high[0]))
    if np.abs((close - close[0]).high).max() > limit:
        return None
    return float(close.high[0]) if abs(close.high[0]) > limit else 0.0

"""Normal variables, jointly normal ones too, can be exchanged for others that are simpler."""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._dependent.solving.bounds import Bounds
from pacalpy._dependent.solving.normal_laws import Normal, as_normal
from pacalpy._dependent.solving.translation import Leaves
from pacalpy._dependent.symbolic.calculus import derivative, has_kinks
from pacalpy._dependent.symbolic.terms import (
    ONE,
    Term,
    bits,
    indices,
    number,
    remade,
    repeats,
    substituted,
    total,
    variable,
    walk,
)
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._families.symmetric import NormalDistr

_ROUNDING = 2e-15  # of a coefficient, beside the standard deviation of its sum
_MISPLACED = 1e-14  # standard deviations, by which the rounding of a mean may move a sum
_NARROW = 1e3  # a mean of more deviations than this is not multiplied out, for its rounding
_UNLIKELY = 50.0  # a cone where a variable is in a tail of exp(-50) slows no integral


class Normals(NamedTuple):
    numbers: list[int]
    means: list[Fraction]
    factor: Floats  # the matrix that makes them from standard normals


def jointly_normal(leaves: Leaves, mask: int) -> Normals:
    """Those of these variables that are normal, and depend on none that is not."""
    groups, seen = [], 0
    for joint, terms in leaves.joints:
        members = indices(*terms)
        seen |= sum(term.mask for term in terms)
        which = [k for k, i in enumerate(members) if mask >> i & 1]
        if which and (whole := joint._as_normal()):
            means = list(map(Fraction, whole[0][which]))
            groups.append(Normals([members[k] for k in which], means, whole[1][which]))
    for i in bits(mask & ~seen):
        if normal := as_normal(leaves.variables[i]):
            mean = Fraction(normal.mean.high) + Fraction(normal.mean.low)
            groups.append(Normals([i], [mean], np.array([[normal.std]])))
    numbers = [i for group in groups for i in group.numbers]
    factor, row, column = np.zeros((len(numbers), sum(g.factor.shape[1] for g in groups))), 0, 0
    for _, _, block in groups:
        factor[row : row + block.shape[0], column : column + block.shape[1]] = block
        row, column = row + block.shape[0], column + block.shape[1]
    return Normals(numbers, [mean for group in groups for mean in group.means], factor)


def with_fewer_normals(root: Term, leaves: Leaves) -> Term:
    """As (x + y) / (x + z) needs only two, and x + y is independent of x - y.

    The root itself if that leaves no fewer variables, and no fewer repeats.
    """
    (turned,) = with_normals_turned([root], leaves)
    gain = root.mask.bit_count() - turned.mask.bit_count()
    if gain and turned.mask.bit_count() > 3 and has_kinks(root):
        # Comparisons with one shared variable are simpler than with several.
        return turned if _shared(turned) < _shared(root) else root
    return turned if gain or repeats(turned) < repeats(root) else root


def _shared(root: Term) -> int:
    """How many variables are in more than one of its distinct parts."""
    uses = Counter(part for term in walk(root) for part in term.parts if part.kind == "variable")
    return sum(count > 1 for count in uses.values())


def with_normals_turned(roots: Sequence[Term], leaves: Leaves) -> Sequence[Term]:
    """In independent normals, of which each sum brings in at most one more.

    The roots themselves if they have no normals to turn, or if rounding would move them.
    """
    terms, mask = walk(*roots), sum(1 << i for i in indices(*roots))
    alone = {p for t in terms if t.kind != "sum" for p in t.parts if p.kind == "variable"}
    alone |= {root for root in roots[:1] if root.kind == "variable"}
    kept = sum(x.mask for x in alone if leaves.closure(x.mask) & mask == x.mask)
    numbers, means, factor = jointly_normal(leaves, mask & ~kept)
    if len(numbers) < 2:
        return roots
    place = {variable(i): k for k, i in enumerate(numbers)}
    uses = Counter(roots[:1])
    for term in reversed(terms):
        for part in term.parts:
            uses[part] += uses[term]
    sums = [t for t in terms if t.kind == "sum" and not place.keys().isdisjoint(t.parts)]
    # The first has one variable to itself, and the last may have one that occurs nowhere else.
    sums = [t for t in terms if t in alone and t in place] + sorted(sums, key=lambda t: -uses[t])
    sums += [root for root in roots if root in place and root not in alone]

    weights, centres = np.zeros((len(sums), len(place))), []
    for row, term in zip(weights, sums, strict=True):
        centres.append(Fraction(term.constant if term.parts else 0))
        for part, weight in term.pairs or [(term, 1.0)]:
            if part in place:
                row[place[part]] = weight
                centres[-1] += Fraction(weight) * means[place[part]]
    lower = _echelon(weights @ factor)
    is_pair = len(roots) == 1 and lower.shape == (2, 2) and len(numbers) == mask.bit_count()
    forms = (_by_regression if is_pair else _standardised)(lower, centres, leaves)
    if not forms:
        return roots

    own = dict(zip(sums, forms, strict=True))
    new: dict[Term, Term] = {}
    for term in terms:
        if term in own:
            others = [(new[part], weight) for part, weight in term.pairs if part not in place]
            new[term] = total([*others, (own[term], 1.0)])
        else:
            new[term] = remade(term, [new[part] for part in term.parts])
    return [new[root] for root in roots]


def _standardised(lower: Floats, centres: list[Fraction], leaves: Leaves) -> list[Term]:
    """Sums with these means and these weights of standard normals, unless a mean would move."""
    # What a double leaves of each mean goes into the means of the new variables.
    stds = np.linalg.norm(lower, axis=1)
    rests = np.array([_point(centre).low for centre in centres]) / stds
    shifts = np.zeros(lower.shape[1])
    if np.abs(rests).max() > _MISPLACED:
        shifts = np.linalg.lstsq(lower / stds[:, None], rests)[0]
        if np.abs(lower @ shifts / stds - rests).max() > _MISPLACED:
            return []
    standard = [leaves.add(NormalDistr(shift)) for shift in shifts.tolist()]
    return [
        total([*zip(standard, row, strict=True), (ONE, float(centre))])
        for row, centre in zip(lower.tolist(), centres, strict=True)
    ]


def _by_regression(lower: Floats, centres: list[Fraction], leaves: Leaves) -> list[Term]:
    """The same for two, as X and b X + Y. With no constants, their quotient is b + Y / X."""
    slope, first, second = regression(lower, centres)
    x, y = leaves.add(first.variable()), leaves.add(second.variable())
    return [x, x * slope + y]


def regression(factor: Floats, means: Sequence[Fraction]) -> tuple[float, Normal, Normal]:
    """Two jointly normal variables as X and b X + Y, with Y independent of X: b, X and Y."""
    slope = float(factor[0] @ factor[1] / (factor[0] @ factor[0]))
    slope *= abs(slope) * math.hypot(*factor[0]) > _ROUNDING * math.hypot(*factor[1])
    mean, std = means[1] - Fraction(slope) * means[0], math.hypot(*factor[1] - slope * factor[0])
    return slope, Normal(_point(means[0]), math.hypot(*factor[0])), Normal(_point(mean), std)


def _point(x: Fraction) -> DoubleDouble:
    return DoubleDouble(float(x), float(x - Fraction(float(x))))


def _echelon(rows: Floats) -> Floats:
    """The rows, in the orthonormal basis that Gram and Schmidt's method makes from them."""
    basis, stds = np.empty((0, rows.shape[1])), np.linalg.norm(rows, axis=1)
    for row, std in zip(rows, stds, strict=True):
        for _ in range(2):  # the second pass removes the rounding of the first
            row = row - (basis @ row) @ basis
        if (size := np.linalg.norm(row)) > _ROUNDING * std:
            basis = np.vstack([basis, row / size])
    lower = rows @ basis.T
    return np.where(np.abs(lower) > 0.5 * _ROUNDING * stds[:, None], lower, 0.0)


def with_normal_factors_pooled(root: Term, leaves: Leaves) -> Term:
    """As f(y) X1 + g(y) X2 is m(y) + s(y) Z, with s^2 = f^2 var X1 + g^2 var X2.

    The root itself if it has no sum that is linear in two normals that occur nowhere else.
    """
    laws = {
        i: normal
        for i in bits(root.mask & ~leaves.bound)
        if (normal := as_normal(leaves.variables[i]))
        and abs(normal.mean.high) < _NARROW * normal.std
    }
    candidates, terms = sum(1 << i for i in laws), walk(root)
    for term in reversed(terms):
        if term.kind != "sum" or (term.mask & candidates).bit_count() < 2:
            continue
        pooled = _linear_in(term, candidates)
        if pooled.bit_count() > 1:
            pooled &= ~_outside(terms, term)
        if pooled.bit_count() < 2:
            continue
        slopes = [derivative(term, i) * laws[i].std for i in bits(pooled)]
        # Where all the slopes vanish s has a cone, which only the integrals in two variables take.
        is_small = (root.mask & ~pooled).bit_count() < 2
        if is_small or any(Bounds(leaves).has_one_sign(slope, _UNLIKELY) for slope in slopes):
            means = {variable(i): number(laws[i].mean.high) for i in bits(pooled)}
            std = total((slope**2, 1.0) for slope in slopes) ** 0.5
            one = substituted([term], means)[0] + std * leaves.add(NormalDistr())
            return substituted([root], {term: one})[0]
    return root


def _linear_in(root: Term, mask: int) -> int:
    """Some of these variables, in all of which together the formula is of the first degree."""
    terms = walk(root)
    for term in terms:
        for part, power in zip(term.parts, term.weights or (0.0, 0.0), strict=False):
            if term.kind != "sum" and power != 1:
                mask &= ~part.mask
    for term in reversed(terms):
        if term.kind == "product":
            parts = sorted(term.parts, key=lambda part: (part.mask & mask).bit_count())
            for part in parts[:-1]:
                mask &= ~part.mask
    return mask & root.mask


def _outside(terms: list[Term], inner: Term) -> int:
    """The variables that occur in the last of the terms, other than through `inner`."""
    masks: dict[Term, int] = {}
    for term in terms:
        masks[term] = term.mask if term.kind == "variable" else 0
        for part in term.parts if term is not inner else ():
            masks[term] |= masks[part]
    return masks[terms[-1]]

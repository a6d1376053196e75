"""The inverses of a law's cdf and survival function."""

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._laws.law import Law
from pacalpy._laws.queries import tail_masses
from pacalpy._numerics.doubles import EPSILON


def inverse(law: Law, p: Floats, upper: bool) -> Floats:
    """The least x with sf(x) <= p if `upper`, and else with cdf(x) >= p; nan outside [0, 1]."""
    if p.size == 1 and 0 < p[0] <= 0.5 * law.total:
        return _from_end(law, p, upper, 0.0)
    result = np.full(p.shape, np.nan)
    near, far = (p > 0) & (p <= 0.5 * law.total), (p > 0.5 * law.total) & (p < 1)
    if near.any():
        result[near] = _from_end(law, p[near], upper, 0.0)
    if far.any():  # taken from the other end, where the rounding of p itself now counts
        result[far] = _from_end(law, np.maximum(law.total - p[far], 0), not upper, EPSILON)
    result[p == 0], result[p == 1] = law.bounds[::-1] if upper else law.bounds
    return result


def _continuous(law: Law, mass: Floats, upper: bool) -> Floats:
    assert law.density is not None
    with np.errstate(divide="ignore"):
        return law.density.tail(upper, mass.size).points(np.log(mass))


def _from_end(law: Law, mass: Floats, upper: bool, rounding: float) -> Floats:
    """Atoms and the starts of gaps answer for a range of masses; the density for the rest."""
    gaps = [high.high for _, high in law.density.support[:-1]] if law.density else []
    if law.atoms is None and not gaps:
        return _continuous(law, mass, upper)
    if law.atoms and law.density:
        gaps += [end for end in (law.density.upper.high,) if end < law.atoms.points[-1]]
    knots = np.unique(np.concatenate([law.atoms.points if law.atoms else [], gaps]))

    # With masses from the upper end negated, both cases ascend.
    sign = -1.0 if upper else 1.0
    before = sign * tail_masses(law, knots, upper, upper)
    after = sign * tail_masses(law, knots, upper, not upper)
    slack = (4 * EPSILON + min(law.error.relative, 1e-13)) * mass + rounding
    index = np.searchsorted(np.maximum.accumulate(after), sign * mass - slack)
    nearest = np.minimum(index, knots.size - 1)
    result = knots[nearest]
    if law.density is None:
        return result

    between = (index == knots.size) | (sign * mass + slack < before[nearest])
    low, high = np.append(-np.inf, knots)[index[between]], np.append(knots, np.inf)[index[between]]
    passed = law.atoms.sums(upper)[law.atoms.count_through(low)] if law.atoms else 0.0
    found = _continuous(law, np.maximum(mass[between] - passed, 0), upper)
    result[between] = np.clip(found, low, high)
    return result

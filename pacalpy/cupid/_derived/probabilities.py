"""Laws that pass through a cdf or a quantile function: p-values, and the normal transforms."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from pacalpy._algebra import functions
from pacalpy._algebra.arithmetic import affine
from pacalpy._algebra.domains import MOST_OUTSIDE, inside
from pacalpy._algebra.probability_scale import (
    log_beyond,
    log_near_ends,
    probability_of,
    quantile_of,
)
from pacalpy._base.checks import is_number
from pacalpy._base.errors import DomainError
from pacalpy._base.typing import Floats
from pacalpy._families.symmetric import NormalDistr
from pacalpy._laws.law import Law, derived, law_of
from pacalpy._piecewise.accuracy import USUAL_DEPTH
from pacalpy._variables.distr import Distr
from pacalpy._variables.node import DrawSteps, LawSteps
from pacalpy.cupid._derived.base import Derived, deep_enough, has_no_atoms, require_continuous
from pacalpy.cupid._derived.transformations import refuse_outside

_NORMAL = NormalDistr(0, 1)


class AttainP(Derived):
    """The p-value of an observation from T, under the null hypothesis that its law is H.

    Parameters
    ----------
    T, H : Distr
        Both continuous. Fits leave the parameters of H alone.
    tails : {2, 1, -1}
        -1 gives F_H(T), 1 gives 1 - F_H(T), and 2 twice the smaller of those.
    """

    _drawn_once = ("T",)

    def __init__(self, T: Distr, H: Distr, tails: int = 2) -> None:
        self._true, self._null = self._part("T", T), self._part("H", H, fixed=True)
        if not (is_number(tails) and tails in (-1, 1, 2)):
            raise ValueError(
                f"AttainP: tails must be -1 (lower), 1 (upper) or 2 (both), got {tails!r:.80}."
            )
        self._tails = self._setting("tails", int(tails))
        require_continuous("AttainP", "T", T)
        require_continuous("AttainP", "H", H)

    def _law_steps(self, depth: float) -> LawSteps:
        t = yield self._true, depth
        require_continuous("AttainP", "T", self._true, t)
        h = yield from deep_enough(self._null, depth, lambda h: log_beyond(t, h))
        require_continuous("AttainP", "H", self._null, h)
        p = probability_of(t, h)
        if self._tails == 2:  # anchors move exactly, so 1 - |2 p - 1| loses nothing near 0
            p = functions.absolute(affine(p, 2.0, -1.0))
        return p if self._tails == -1 else affine(p, -1.0, 1.0)

    def _draw_steps(self, n: int, rng: np.random.Generator) -> DrawSteps:
        t = yield self._true, n
        if self._tails == 2:
            return 2 * np.minimum(self._null._values("cdf", t), self._null._values("sf", t))
        return self._null._values("sf" if self._tails == 1 else "cdf", t)


class PhiTrans(Derived):
    """Phi(X), where Phi is the standard normal cdf.

    Parameters
    ----------
    X : Distr
        Any law.
    """

    _drawn_once = ("X",)
    _null: Distr = _NORMAL

    def __init__(self, X: Distr) -> None:
        self._basis = self._part("X", X)

    def _on_numbers(self, x: Floats) -> Floats:
        return special.ndtr(x)

    def _on_probabilities(self, p: Law) -> Law:
        return p

    def _law_steps(self, depth: float) -> LawSteps:
        x, density = (yield self._basis, depth), None
        if x.density:
            part = law_of(None, x.density, x.depth, x.density.mass)
            h = yield from deep_enough(self._null, depth, lambda h: log_beyond(part, h))
            mapped = self._on_probabilities(probability_of(part, h))
            x = law_of(x.atoms, x.density, mapped.depth, x.mass, x.error.then(mapped.error))
            density = mapped.density
        return derived(x, x.atoms and x.atoms.mapped(self._on_numbers), density)

    def _draw_steps(self, n: int, rng: np.random.Generator) -> DrawSteps:
        return self._on_numbers((yield self._basis, n))


class ArcsinTrans(PhiTrans):
    """asin(sqrt(Phi(X / 2))), where Phi is the standard normal cdf.

    Parameters
    ----------
    X : Distr
        Any law.
    """

    _null = NormalDistr(0, 2)

    def _on_numbers(self, x: Floats) -> Floats:
        return np.arctan2(np.sqrt(special.ndtr(0.5 * x)), np.sqrt(special.ndtr(-0.5 * x)))

    def _on_probabilities(self, p: Law) -> Law:
        return functions.asin(functions.sqrt(p))


class _QuantileOf(Derived):
    def _invert(self, X: Distr, P: Distr) -> None:
        self._scale, self._probability = X, P
        refuse_outside(self._title(), P, 0.0, 1.0)
        if not (X._operands or P._operands or has_no_atoms(P)):
            self._refuse_infinite([each._law_at(USUAL_DEPTH) for each in (X, P)])

    def _refuse_infinite(self, laws: Sequence[Law]) -> None:
        x, p = laws
        for end, bound in zip((0.0, 1.0), x.bounds, strict=True):
            mass = float(p.atoms.masses[p.atoms.points == end].sum()) if p.atoms else 0.0
            if math.isinf(bound) and mass > MOST_OUTSIDE:
                raise DomainError(
                    f"{self._title()}: the quantile at {end:g} is infinite, and that value has a "
                    f"probability of {mass:.3g}. To leave it out, condition first: "
                    "X | Between(0, 1)."
                )

    def _law_steps(self, depth: float) -> LawSteps:
        p = inside((yield self._probability, depth), self._title(), 0.0, 1.0)
        x = yield from deep_enough(self._scale, depth, lambda x: log_near_ends(p, x))
        self._refuse_infinite([x, p])
        return quantile_of(x, p)

    def _draw_steps(self, n: int, rng: np.random.Generator) -> DrawSteps:
        values = self._scale._values("quantile", (yield self._probability, n))
        return values if np.isfinite(values).all() else self._draw(n, rng)  # P rounded to an end


class GIPT(_QuantileOf):
    """The quantile of X at a random probability P, so that its cdf is F_P(F_X(x)).

    Parameters
    ----------
    X : Distr
        Any law.
    P : Distr
        A law within [0, 1], with no atom whose quantile is infinite. Fits leave its parameters
        alone.
    """

    _drawn_once = ("P",)

    def __init__(self, X: Distr, P: Distr) -> None:
        self._invert(self._part("X", X), self._part("P", P, fixed=True))


class PhiInvTrans(_QuantileOf):
    """The standard normal quantile of X.

    Parameters
    ----------
    X : Distr
        A law strictly between 0 and 1.
    """

    _drawn_once = ("X",)

    def __init__(self, X: Distr) -> None:
        self._invert(_NORMAL, self._part("X", X))

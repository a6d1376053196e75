"""Laws of functions that have no fixed formula: a user's own, and likelihood ratios."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pacalpy._algebra import functions
from pacalpy._algebra.black_box_functions import image_under
from pacalpy._algebra.domains import MOST_OUTSIDE
from pacalpy._algebra.likelihood_ratios import log_ratio
from pacalpy._algebra.probability_scale import log_beyond
from pacalpy._base.callables import require_callable
from pacalpy._base.checks import require_whole
from pacalpy._base.errors import DomainError, LimitError
from pacalpy._base.typing import Floats
from pacalpy._laws.atoms import atom_at, gathered, pooled
from pacalpy._laws.law import Law, derived, law_of
from pacalpy._laws.quantiles import inverse
from pacalpy._numerics.doubles import EPSILON, HUGE, TINY
from pacalpy._piecewise.accuracy import USUAL_DEPTH, Error
from pacalpy._piecewise.features import Feature
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.support import ZERO
from pacalpy._variables.distr import Distr
from pacalpy._variables.node import DrawSteps, LawSteps
from pacalpy.cupid._derived.base import Derived, deep_enough, require_continuous

_SHARES = np.array([1e-12, *np.linspace(0.01, 0.99, 50), 1 - 1e-12])  # at which g is checked
_LOG_RANGE = 745.0  # no double has a logarithm of greater size


class MonotoneTrans(Derived):
    """g(X), for a function g that rises or falls strictly over the support of X.

    Parameters
    ----------
    X : Distr
        Any law within the domain of g.
    g, g_inverse : callable
        The function and its inverse. Both take and return arrays. The derivative is found
        numerically, which leaves about 12 digits.
    """

    _drawn_once = ("X",)

    def __init__(
        self, X: Distr, g: Callable[[Floats], Any], g_inverse: Callable[[Floats], Any]
    ) -> None:
        self._basis = self._part("X", X)
        for name, function in (("g", g), ("g_inverse", g_inverse)):
            require_callable("MonotoneTrans", name, self._setting(name, function))
        self._functions = {"g": g, "g_inverse": g_inverse}

    def _call(self, x: Floats, name: str = "g") -> Floats:
        with np.errstate(all="ignore"):
            values = np.array(self._functions[name](x.copy()), dtype=np.float64)
        if values.shape != x.shape:
            raise ValueError(
                f"MonotoneTrans: {name} must return one value for each item of an array, but gave "
                f"the shape {values.shape} for {x.shape}. Wrap it in numpy.vectorize."
            )
        return values

    def _check(self, law: Law) -> None:
        x = np.unique(inverse(law, _SHARES * law.total, False))
        y = self._call(x)
        if np.isnan(y).any():
            raise DomainError(
                f"MonotoneTrans: g is not defined at {x[np.isnan(y)][0]:g}, a value that X takes. "
                "To leave that out, use TruncatedX first."
            )
        x, y = x[np.isfinite(y)], y[np.isfinite(y)]
        steps = np.diff(y)[np.abs(np.diff(y)) > 1e-12 * np.abs(y[1:])]
        if (steps > 0).any() and (steps < 0).any():
            raise ValueError(
                "MonotoneTrans: g must rise or fall over the whole support of X, but it does both. "
                "For a function that turns, write a formula in X."
            )
        # Compared as values of g, since where g is level its inverse has no digits.
        back = self._call(self._call(y, "g_inverse"))
        wrong = np.abs(back - y) > 1e-6 * (np.abs(y) + np.abs(y[y.size // 2 :][:1]) + 1e-6)
        if wrong.any():
            raise ValueError(
                f"MonotoneTrans: g_inverse is not the inverse of g: g({x[wrong][0]:g}) is "
                f"{y[wrong][0]:g}, and g_inverse of that is "
                f"{self._call(y[wrong][:1], 'g_inverse')[0]:g}."
            )

    def _with_noise(self, at: Positions) -> tuple[Floats, Floats]:
        x = at.value
        y = self._call(x)
        moved = np.fmin(*(np.abs(self._call(x * (1 + k * EPSILON)) - y) for k in (-2, 2)))
        is_known = (np.abs(y) < HUGE) & (np.abs(x) > TINY)
        return np.where(is_known, y, np.nan), 2 * EPSILON * np.abs(y) + moved + TINY

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        x = operands[0]
        self._check(x)
        atoms = x.atoms and x.atoms.mapped(self._call)
        if x.density is None:
            return derived(x, atoms, None)
        # Most functions that are not smooth everywhere fail to be at 0.
        image = image_under(self._with_noise, x.density, x.density.support, [Feature(ZERO)])
        atoms = pooled([atoms, image.atoms])
        return law_of(atoms, image.density, x.depth, x.mass, x.error.then(image.error))

    def _draw_steps(self, n: int, rng: np.random.Generator) -> DrawSteps:
        return self._call((yield self._basis, n))


class _LikelihoodRatio(Derived):
    _drawn_once = ("D",)
    _in_logs = False

    def _compare(self, D: Distr, H0: Distr, H1: Distr, fixed: bool) -> None:
        self._data = self._part("D", D)
        self._hypotheses = self._part("H0", H0, fixed), self._part("H1", H1, fixed)

    def _dropped(self, undefined: float, zero: float) -> Error:
        """Refuses a ratio that is infinite, or whose logarithm is, with any real probability."""
        for name, mass in (("H0", undefined), ("H1", zero * self._in_logs)):
            if mass > MOST_OUTSIDE:
                raise DomainError(
                    f"{self._title()}: with a probability of {mass:.3g}, D takes a value that is "
                    f"impossible under {name}, and the result is then not finite. To leave those "
                    "values out, use TruncatedX on D."
                )
        cause = "values that a hypothesis makes impossible were dropped"
        return Error(0.0, undefined + zero * self._in_logs, cause)

    def _log_likelihoods(self, x: Floats) -> list[Floats]:
        return [hypothesis._values("logpdf", x) for hypothesis in self._hypotheses]

    def _draw_steps(self, n: int, rng: np.random.Generator) -> DrawSteps:
        null, alternative = self._log_likelihoods((yield self._data, n))
        logs = alternative - null
        if not (np.isfinite(logs) | ((logs == -np.inf) & (not self._in_logs))).all():
            # A draw was rounded onto an end, or the law says what is wrong.
            return self._draw(n, rng)
        return logs if self._in_logs else np.exp(logs)


class LikeRatioC(_LikelihoodRatio):
    """The likelihood ratio f_H1(D) / f_H0(D) of a continuous observation D.

    The ratio need not be monotone, and where it is constant the result has an atom.

    Parameters
    ----------
    D : Distr
        The law of the observation, continuous. Its values must be possible under H0.
    H0, H1 : Distr
        The hypotheses, continuous.
    points : int, optional
        At least 1. It is accepted because CUPID has it, and is ignored.
    """

    def __init__(self, D: Distr, H0: Distr, H1: Distr, points: int | None = None) -> None:
        self._compare(D, H0, H1, fixed=False)
        if points is not None:
            self._setting("points", require_whole(self._title(), "points", points, 1))
        for name, X in (("D", D), ("H0", H0), ("H1", H1)):
            require_continuous(self._title(), name, X)

    def _law_steps(self, depth: float) -> LawSteps:
        d, laws = (yield self._data, depth), []
        require_continuous(self._title(), "D", self._data, d)

        def log_unseen(h: Law) -> float:  # with none to spare, or the ratio's tail would be guessed
            return log_beyond(d, h) + 15

        for name, hypothesis in zip(("H0", "H1"), self._hypotheses, strict=True):
            laws.append((yield from deep_enough(hypothesis, depth, log_unseen)))
            require_continuous(self._title(), name, hypothesis, laws[-1])
        logs, zero, undefined = log_ratio(
            d, laws[0], laws[1], math.inf if self._in_logs else _LOG_RANGE
        )
        error = self._dropped(undefined, zero)
        if logs is None and zero == 0:
            raise LimitError(
                f"{self._title()}: D lies too far out in a tail of H0 or H1 for their densities to "
                "be followed. Write the logarithm of the ratio as a formula in D."
            )
        if logs is None:
            return law_of(atom_at(0.0, zero), None, depth, d.mass, error.then(d.error))
        law = logs if self._in_logs else functions.exp(logs)
        atoms = pooled([law.atoms, None if self._in_logs else atom_at(0.0, zero)])
        return law_of(atoms, law.density, law.depth, d.mass, error.then(law.error))


class LnLikeRatioC(LikeRatioC):
    """The natural logarithm of `LikeRatioC`.

    Parameters
    ----------
    D : Distr
        The law of the observation, continuous. Its values must be possible under H0 and H1.
    H0, H1 : Distr
        The hypotheses, continuous.
    points : int, optional
        At least 1. It is accepted because CUPID has it, and is ignored.
    """

    _in_logs = True


class LikeRatioD(_LikelihoodRatio):
    """The likelihood ratio of H1 to H0, for a discrete observation D.

    Parameters
    ----------
    D : Distr
        The law of the observation, discrete. Its values must be possible under H0.
    H0, H1 : Distr
        The hypotheses. Each gives its mass at D if it is discrete, and else its density. Fits leave
        their parameters alone.
    """

    def __init__(self, D: Distr, H0: Distr, H1: Distr) -> None:
        self._compare(D, H0, H1, fixed=True)
        if not D._operands:
            self._require_discrete(D._law_at(USUAL_DEPTH))

    def _require_discrete(self, d: Law) -> None:
        if d.density:
            raise ValueError(
                f"{self._title()}: D must be discrete, got {self._data!r:.80}. "
                f"For a continuous one use {self._title()[:-1]}C."
            )

    def _law_steps(self, depth: float) -> LawSteps:
        d = yield self._data, depth
        self._require_discrete(d)
        assert d.atoms is not None
        null, alternative = self._log_likelihoods(d.atoms.points)
        is_undefined = ~np.isfinite(null) | (alternative == np.inf)
        is_zero = ~is_undefined & (alternative == -np.inf)
        masses = d.atoms.masses
        error = self._dropped(float(masses[is_undefined].sum()), float(masses[is_zero].sum()))
        keep = ~(is_undefined | (is_zero & self._in_logs))
        null, alternative = null[keep], alternative[keep]
        points = alternative - null
        slack = np.where(is_zero[keep], 0, 4 * EPSILON * (2 + np.abs(null) + np.abs(alternative)))
        if not self._in_logs:
            with np.errstate(over="ignore", under="ignore"):
                points = np.exp(points)
            slack *= points
        limits = _limits_of(points, d.atoms.limits, self._in_logs)
        atoms = gathered(points, masses[keep], slack, d.atoms.log_masses[keep], limits)
        return law_of(atoms, None, d.depth, d.mass, d.error.then(error))


def _limits_of(
    values: Floats, limits: tuple[float, float], in_logs: bool
) -> tuple[float, float] | None:
    """The ends of a ratio's support, if it is still rising or falling where D is cut short."""
    last = [values[:2], values[:-3:-1]] if values.size > 1 else [values[[0, 0]]] * 2
    with np.errstate(invalid="ignore"):
        trends = [a - b for (a, b), end in zip(last, limits, strict=True) if math.isinf(end)]
    low = (-math.inf if in_logs else 0.0) if any(trend < 0 for trend in trends) else math.inf
    return low, math.inf if any(trend > 0 for trend in trends) else -math.inf


class LnLikeRatioD(LikeRatioD):
    """The natural logarithm of `LikeRatioD`.

    Parameters
    ----------
    D : Distr
        The law of the observation, discrete. Its values must be possible under H0 and H1.
    H0, H1 : Distr
        The hypotheses. Each gives its mass at D if it is discrete, and else its density. Fits leave
        their parameters alone.
    """

    _in_logs = True

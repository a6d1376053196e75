"""Densities and probabilities of a law, at flat arrays of numbers."""

import math

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._laws.law import Law
from pacalpy._numerics.doubles import LEAST_NORMAL, LOG_ZERO
from pacalpy._piecewise.accuracy import TooShallow
from pacalpy._piecewise.density import Density

SHALLOW = 600.0
_DEPTH_SLACK, _SLACK_SHARE = 20.0, 0.6  # how far past its depth a law is still right, at most
_LOG_LEAST = math.log(LEAST_NORMAL)


def silent_depth(depth: float) -> float:
    """A query of a law of this depth is answered without a warning down to exp(-this)."""
    return depth + min(_DEPTH_SLACK, _SLACK_SHARE * depth)


def depth_for(silent: float) -> float:
    """The inverse of `silent_depth`."""
    return max(silent - _DEPTH_SLACK, silent / (1 + _SLACK_SHARE))


def masses_at(law: Law, x: Floats, in_logs: bool = False) -> Floats:
    """The mass of the atom at each x, if there is one."""
    result = np.where(np.isnan(x), np.nan, -np.inf if in_logs else 0.0)
    if law.atoms:
        through = law.atoms.count_through(x)
        hit = law.atoms.count_below(x) < through
        result[hit] = (law.atoms.log_masses if in_logs else law.atoms.masses)[through[hit] - 1]
    return result


def pdf(law: Law, x: Floats) -> Floats:
    if law.density is None:
        return masses_at(law, x)
    logs, deepest = law.density.curve.log_values(x, _LOG_LEAST)
    with np.errstate(over="ignore", under="ignore"):
        values = np.exp(logs, out=logs)
    if deepest > silent_depth(law.depth):
        raise TooShallow(deepest, values)
    return values


def logpdf(law: Law, x: Floats) -> Floats:
    if law.density is None:
        assert law.atoms is not None
        logs = masses_at(law, x, in_logs=True)
        (low, high), points = law.atoms.limits, law.atoms.points
        unseen = ((low <= x) & (x < points[0])) | ((points[-1] < x) & (x <= high))
        faint = (logs < -law.depth) & (logs > -np.inf)
        if ((unseen & (logs == -np.inf) & np.isfinite(x)) | faint).any():
            raise TooShallow(2 * law.depth, logs)
        return logs
    logs, deepest = law.density.curve.log_values(x, LOG_ZERO)
    if _is_unseen(law.density, x[logs <= LOG_ZERO]):
        deepest = max(deepest, 2 * law.depth)
    logs[logs <= LOG_ZERO] = -np.inf
    if deepest > law.depth:
        raise TooShallow(deepest, logs)
    return logs


def _is_unseen(density: Density, x: Floats) -> bool:
    """Whether any of these points, at which the fit is zero, is inside the support."""
    if x.size == 0:
        return False
    x = np.setdiff1d(x, [anchor.high for anchor, *_ in density.curve.outline()])
    return any(((low.high < x) & (x < high.high)).any() for low, high in density.support)


def tail_masses(law: Law, x: Floats, upper: bool, ties: bool) -> Floats:
    """P(X > x) if `upper` and else P(X < x), with P(X = x) added if `ties`."""
    result = law.share(upper, x.size).values(x, False) if law.density else 0 * np.sign(x)
    if law.atoms is None:
        return result
    index = law.atoms.count_through(x) if upper != ties else law.atoms.count_below(x)
    own, opposite = law.atoms.sums(upper)[index], law.atoms.sums(not upper)[index]
    if law.density is None:  # so that the far end is the total exactly
        own = np.where(own <= opposite, own, law.total - opposite)
    return np.minimum(result + own, law.total)


def tail(law: Law, x: Floats, upper: bool) -> Floats:
    """sf if `upper`, and else cdf."""
    masses = tail_masses(law, x, upper, not upper)
    if law.depth <= SHALLOW:
        low, high = law.bounds
        require_depth(law, masses[(low < x) & (x < high)], masses)
    return masses


def require_depth(law: Law, masses: Floats, answer: Floats) -> None:
    """Most laws are fitted as far as doubles go. One that was too costly for that has to say so."""
    if law.depth <= SHALLOW and (masses < math.exp(-silent_depth(law.depth))).any():
        raise TooShallow(2 * law.depth, answer)


def log_tail_masses(law: Law, x: Floats, upper: bool, ties: bool) -> Floats:
    """The logarithms of `tail_masses`, whether or not the fit is deep enough."""
    if law.atoms is None:
        return law.share(upper, x.size).values(x, True)
    index = law.atoms.count_through(x) if upper != ties else law.atoms.count_below(x)
    logs = law.atoms.log_sums(upper)[index] + 0 * np.sign(x)
    with np.errstate(divide="ignore", invalid="ignore"):
        if law.density:
            logs = np.logaddexp(logs, law.share(upper, x.size).values(x, True))
        opposite = tail_masses(law, x, not upper, not ties) / law.total
        return np.where(opposite < 0.5, math.log(law.total) + np.log1p(-opposite), logs)


def log_tail(law: Law, x: Floats, upper: bool) -> Floats:
    """log sf if `upper`, and else log cdf."""
    logs = log_tail_masses(law, x, upper, not upper)
    low, high = law.bounds
    starts_with_atom = law.atoms is not None and law.atoms.limits[0] == low > -math.inf
    is_positive = (x < high) if upper else (x >= low) if starts_with_atom else (x > low)
    deep = logs[(logs < -law.depth) & is_positive]
    if deep.size:
        known = deep[deep > LOG_ZERO]
        logs[logs <= LOG_ZERO] = -np.inf
        raise TooShallow(max(-known.min(initial=0.0), 2 * law.depth), logs)
    return logs

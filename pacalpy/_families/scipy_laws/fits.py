"""The law of a SciPy distribution, made from its density or masses and checked against its cdf."""

import math
import time

import numpy as np

from pacalpy._base.errors import AccuracyWarning, LimitError, warn
from pacalpy._base.limits import MOST_ATOMS, require_at_most
from pacalpy._base.typing import Floats
from pacalpy._black_box.densities import fit_black_box
from pacalpy._families.scipy_laws.view import Function, View
from pacalpy._laws.atoms import gathered, rounding
from pacalpy._laws.law import Law, law_of
from pacalpy._laws.quantiles import inverse
from pacalpy._laws.queries import tail_masses
from pacalpy._numerics.doubles import EPSILON
from pacalpy._piecewise.accuracy import Error
from pacalpy._piecewise.features import bump

_CHECKED = np.array([1e-4, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 0.9999])
_SPENT = -800.0  # a tail that has fallen to this level is not looked at again
_LONGEST_TAIL = 2e6  # atoms. A tail that is still not spent there is cut off,
_CUT_TAIL = 1e4  # at this many, or where what is left is negligible
_NEGLIGIBLE = 1e-18
_PATIENCE = 15.0  # seconds of processor time, after which a fit says why it is slow,
_MOST_SECONDS = 90.0  # and gives up
_BATCH = 512  # values of a density between two looks at the clock


def standard_law(view: View, title: str, depth: float) -> Law:
    """The law before its location and scale."""
    with np.errstate(all="ignore"):
        law = (_discrete if view.is_discrete else _continuous)(view, title, depth)
        x = inverse(law, _CHECKED * min(law.total, 1.0), False)
    # A double next to a pole stands for a stretch with mass of its own.
    step = 0.0 if view.is_discrete else 4 * np.spacing(np.abs(x))
    least, most = (tail_masses(law, x + side * step, False, True) for side in (-1, 1))
    theirs = view.cdf(x)
    miss = float(np.fmax.reduce(np.fmax(least - theirs, theirs - most), initial=0.0))
    if miss <= max(view.cdf_error, law.error.total):
        return law
    cause = "the integral of SciPy's density differs from SciPy's cdf"
    return law_of(law.atoms, law.density, law.depth, 1.0, law.error.then(Error(0, 2 * miss, cause)))


def _bulk(view: View) -> tuple[float, float]:
    low, middle, high = view.quantile(np.array([0.16, 0.5, 0.84])).tolist()
    if math.isfinite(high - low) and low <= middle <= high:
        return middle, (high - low) / 2
    return float(np.clip(0.0, *view.support)), 1.0


def _continuous(view: View, title: str, depth: float) -> Law:
    centre, width = _bulk(view)
    width = width or 1.0
    low, high = map(float, view.support)
    first = low if math.isfinite(low) else _last_of_tail(view, centre, -width)
    last = high if math.isfinite(high) else _last_of_tail(view, centre, width)

    timed = _timed(view.log_density, title)

    def log_density(z: Floats) -> Floats:
        logs = np.full(z.shape, -np.inf)
        inside = (first <= z) & (z <= last)
        if inside.any():
            logs[inside] = timed(z[inside])
        return logs

    # Many standard forms have a kink or a pole at 0.
    has_origin = low < 0 < high and abs(centre) < 10 * width
    breaks = [low, high, *[0.0] * has_origin, *([] if view.points is None else view.points)]
    density = fit_black_box(log_density, list(map(float, breaks)), [bump(centre, width)])
    if density is None or not density.mass > 0:
        raise ValueError(f"{title}: SciPy gives a density of 0 or nan wherever it was tried.")
    return law_of(None, density, depth)


def _timed(log_density: Function, title: str) -> Function:
    """The same function, which warns once it has run for long, and refuses after much longer."""
    spent, has_warned = 0.0, False
    advice = "Use a family of pacalpy.cupid, such as StudRng, or a formula in other variables."

    def batch(z: Floats) -> Floats:
        nonlocal spent, has_warned
        if spent > _MOST_SECONDS:
            raise LimitError(
                f"{title}: SciPy's density is too slow to be fitted, and has taken "
                f"{_MOST_SECONDS:g} seconds. {advice}"
            )
        if spent > _PATIENCE and not has_warned:
            has_warned = True
            warn(f"{title}: SciPy's density is slow to evaluate, and the fit may give up. {advice}")
        start = time.thread_time()
        logs = log_density(z)
        spent += time.thread_time() - start
        return logs

    return lambda z: np.concatenate([batch(z[i : i + _BATCH]) for i in range(0, z.size, _BATCH)])


def _last_of_tail(view: View, centre: float, step: float) -> float:
    """Where a tail is spent. Farther out, many of SciPy's formulas are slow, or cancel to noise."""
    start, count = 0, 4
    while start < 1000:
        distances = step * np.exp2(np.arange(start, start + count, dtype=float))
        spent = ~(view.log_density(centre + distances) + math.log(abs(step)) > _SPENT)
        if spent.any():
            return float(centre + distances[np.argmax(spent)])
        start, count = start + count, min(2 * count, 1000 - start - count)
    return math.copysign(math.inf, step)


def _discrete(view: View, title: str, depth: float) -> Law:
    low, high = map(float, view.support)
    was_cut = False
    if view.points is not None:
        points = np.asarray(view.points, dtype=np.float64)
    elif high - low < _CUT_TAIL:
        points = np.arange(low, high + 1)
    else:
        centre, width = _bulk(view)
        (first, cut_below), (last, cut_above) = (
            _last_atom(view, round(centre), side * max(width, 1.0), limit, depth)
            for side, limit in ((-1, low), (1, high))
        )
        require_at_most(MOST_ATOMS, last - first, "atoms", "Use a continuous approximation.")
        points, was_cut = np.arange(first, last + 1), cut_below or cut_above

    logs = np.nan_to_num(view.log_density(points), nan=-np.inf, neginf=-np.inf)
    logs[logs < -depth - 44] = -np.inf
    limits = (low, high) if view.points is None else None
    atoms = gathered(points, np.exp(logs), rounding(points), logs, limits)
    if atoms is None:
        raise ValueError(f"{title}: SciPy gives a mass of 0 or nan wherever it was tried.")
    if was_cut:
        warn(
            f"{title} has too long a tail to list, and was cut to the atoms from {points[0]:.0f} "
            f"to {points[-1]:.0f}. Moments and probabilities that depend on the rest are wrong.",
            AccuracyWarning,
        )
        depth = min(depth, -float(atoms.log_masses[[0, -1]].min()))
    elif atoms.is_cut_short and atoms.log_masses.min() > -750:  # SciPy's logarithms underflowed
        depth = min(depth, 700.0)
    return law_of(atoms, None, depth, 1.0, Error(16 * EPSILON))


def _last_atom(
    view: View, centre: float, step: float, limit: float, depth: float
) -> tuple[float, bool]:
    """The last atom on one side that is listed, and whether any that matter lie beyond."""
    if abs(limit - centre) < _CUT_TAIL:
        return limit, False
    reaches = np.rint(step * 1.25 ** np.arange(2.0, 70))
    reaches = reaches[np.abs(reaches) < max(_LONGEST_TAIL, 50 * abs(step))]
    cut = None
    for reach in reaches.tolist():
        if abs(reach) >= abs(limit - centre):
            return limit, False
        level = view.log_density(np.array([centre + reach]))[0]
        if not level > -depth - 50:
            return centre + reach, False
        is_long = abs(reach) > max(_CUT_TAIL, 50 * abs(step))
        if cut is None and (is_long or math.exp(level) * abs(reach) < _NEGLIGIBLE):
            cut = centre + reach
    return centre + reaches[-1] if cut is None else cut, True

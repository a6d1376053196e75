"""Atoms and a smooth density from a large sorted sample."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats, Indices
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._laws.atoms import gathered
from pacalpy._laws.law import Law, law_of
from pacalpy._piecewise.accuracy import USUAL_DEPTH, Error
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import Feature, bump
from pacalpy._piecewise.fitting import fit_levels
from pacalpy._piecewise.positions import Positions

_LEAST_ATOM = 8  # a value that is drawn this often is an atom
_LEAST_TAIL = 12  # points beyond the outermost knot
_REFINEMENTS = 9
_LEAST_SAMPLE = 200  # for a density


def law_from(sample: Floats, count: int, error: Error, aim: float) -> Law | None:
    """The sample is what was kept of `count` points, and has this error of its own.

    The smoothing adds less than `aim` to the error of the cdf, if it can.
    """
    if sample.size == 0:
        return None
    points, counts = np.unique(sample, return_counts=True)
    is_atom = counts >= _LEAST_ATOM
    if counts[~is_atom].sum() < max(_LEAST_SAMPLE, 1e-3 * sample.size):
        is_atom[:] = True
    density = None
    if not is_atom.all():
        rest = np.repeat(points[~is_atom], counts[~is_atom])
        density, misfit = _smoothed(rest, max(0.4 * aim, error.absolute * count / rest.size))
        density = density.transformed(log_weight=math.log(rest.size / count) - density.log_mass)
        error = error._replace(absolute=math.hypot(error.absolute, misfit * rest.size / count))
    atoms = gathered(points[is_atom], counts[is_atom] / count)
    law = law_of(atoms, density, USUAL_DEPTH, sample.size / count, error)
    return replace(law, error=law.error._replace(cause=error.cause))


def _score_spline(u: Floats, noise: float) -> tuple[Any, Indices, float]:
    """The normal score of a sorted sample's cdf, the ranks of its knots, and its greatest miss.

    Knots are added wherever the cdf is missed by more than its own noise.
    """
    from scipy.interpolate import PchipInterpolator, make_lsq_spline

    size = u.size
    edge = -special.ndtri(_LEAST_TAIL / size)
    knots = np.unique((special.ndtr(np.linspace(-edge, edge, 9)) * size).astype(np.intp))
    ranks = (special.ndtr(np.linspace(-edge, edge, 2000)) * size).astype(np.intp)
    ranks = np.unique([*ranks, *knots, *range(knots[0], knots[-1], max(1, size // 10_000))])
    cdf = (ranks + 0.5) / size
    scores = special.ndtri(cdf)
    weights = np.exp(-0.5 * scores**2) / np.sqrt(cdf * (1 - cdf))
    for remaining in range(_REFINEMENTS, -1, -1):
        knots = knots[np.unique(u[knots], return_index=True)[1]]  # rounding may have made ties
        spline: Any = make_lsq_spline(u[ranks], scores, np.pad(u[knots], 3, "edge"), w=weights)
        if not (
            spline(np.append(u[ranks], np.linspace(u[knots[0]], u[knots[-1]], 999)), 1) > 0
        ).all():
            spline = PchipInterpolator(u[knots], special.ndtri((knots + 0.5) / size))
        gaps = np.abs(special.ndtr(spline(u[ranks])) - cdf)
        rough = np.unique(np.searchsorted(knots, ranks[gaps > noise], "right"))
        rough = rough[rough < knots.size]
        rough = rough[np.diff(np.searchsorted(ranks, knots))[rough - 1] > 12]
        if rough.size == 0 or remaining == 0:
            break
        knots = np.unique([*knots, *(knots[rough - 1] + knots[rough]) // 2])
    return spline, knots, float(gaps.max())


def _smoothed(sample: Floats, noise: float) -> tuple[Density, float]:
    """A density for a sorted sample, through a spline in asinh z, and its cdf's greatest miss."""
    size, centre = sample.size, float(np.median(sample))
    width = float(sample[int(0.84 * size)] - sample[int(0.16 * size)])
    u = np.arcsinh((sample - centre) / width)
    spline, knots, miss = _score_spline(u + 1e-13 * np.linspace(-1, 1, size), noise)
    ends, chords = u[knots[[0, -1]]], (np.diff(spline(u[knots])) / np.diff(u[knots]))[[0, -1]]
    end_slopes = np.maximum(spline(ends, 1), 0.5 * chords)

    def levels(at: Positions) -> Floats:
        x = at.minus(centre) / width
        u = np.arcsinh(x)
        held, end_slope = np.clip(u, *ends), end_slopes[(u > 0).astype(int)]
        score = spline(held) + end_slope * (u - held)
        slope = np.where(u == held, np.maximum(spline(held, 1), 1e-9), end_slope)
        stretch = slope / (width * np.hypot(1, x) * math.sqrt(math.tau))
        return np.asarray(at.log_size + np.log(stretch) - 0.5 * score**2)

    features = [bump(centre, width / 2), *[Feature(DoubleDouble(z), 2.0) for z in sample[knots]]]
    # It ends where the sample does, so that a later root or logarithm finds nothing outside.
    support = ((DoubleDouble(sample[0]), DoubleDouble(sample[-1])),)
    return fit_levels(
        levels, support, features, USUAL_DEPTH, noise=1e-10
    ), miss + _LEAST_TAIL / size

"""The places where a law does something, which a search or a picture must not step over."""

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._laws.law import Law
from pacalpy._numerics.doubles import LOG_ZERO

_WIDTHS_FROM_A_BUMP = np.array([-4.0, -2.0, -1.0, -0.5, 0.0, 0.5, 1.0, 2.0, 4.0])


def density_breaks(law: Law) -> Floats:
    """Where the density starts, ends, jumps, has a kink or has a pole, in ascending order."""
    if law.density is None:
        return np.empty(0)
    places = [end.high for interval in law.density.support for end in interval]
    places += [feature.at.high for feature in law.density.features if feature.blur == 0]
    return np.unique([place for place in places if np.isfinite(place)])


def knots(law: Law) -> Floats:
    """The breaks of the density, and the atoms."""
    return np.union1d(density_breaks(law), law.atoms.points if law.atoms else [])


def around_bumps(law: Law) -> Floats:
    """A few points across each bump of the density, however narrow it is."""
    features = law.density.features if law.density else ()
    bumps = np.array([(f.at.high, f.blur) for f in features if f.blur > 0]).reshape(-1, 2)
    with np.errstate(over="ignore", invalid="ignore"):
        places = (bumps[:, :1] + bumps[:, 1:] * _WIDTHS_FROM_A_BUMP).ravel()
    return np.asarray(places[np.isfinite(places)])


def log_density_at(law: Law, x: Floats) -> Floats:
    """The log-density as it is fitted now: far out in a tail, an extrapolation."""
    assert law.density is not None
    return law.density.curve.log_values(np.ascontiguousarray(x), LOG_ZERO)[0]


def density_at(law: Law, x: Floats) -> Floats:
    with np.errstate(over="ignore", under="ignore"):
        return np.exp(log_density_at(law, x))

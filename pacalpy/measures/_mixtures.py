"""Which part of a mixture a value came from."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pacalpy._base.checks import as_floats, require_whole
from pacalpy._base.typing import Floats, Indices, Seed
from pacalpy._variables.defined import Defined
from pacalpy._variables.distr import Distr
from pacalpy._variables.mixtures import MixDistr
from pacalpy._variables.sampling import generator, shape_of
from pacalpy.measures._criteria import log_chances


def _mixture(owner: str, d: Distr) -> MixDistr:
    inner = d
    while isinstance(inner, Defined):
        inner = inner._definition
    if not isinstance(inner, MixDistr):
        raise TypeError(f"{owner}: d must be a Mixture or a MixDistr, got {d!r:.80}.")
    return inner


def mixture_posteriors(d: Distr, xs: ArrayLike) -> Floats:
    """The probability of each part of a mixture, given each value.

    Parameters
    ----------
    d : Distr
        A `MixDistr` or a `cupid.Mixture`.
    xs : float or array_like
        The values.

    Returns
    -------
    ndarray
        Indexed [part][x]. At an atom only masses count. It is nan for an impossible value.
    """
    mixture = _mixture("mixture_posteriors", d)
    points = as_floats("mixture_posteriors", "xs", xs)
    flat = points.flatten()
    weights = np.array(mixture.probs)[:, None]
    logs = np.array([log_chances(part, flat) for part in mixture.distrs])
    is_atom = np.array([part.pmf(flat) > 0 for part in mixture.distrs]) & (weights > 0)
    counts = (is_atom | ~is_atom.any(axis=0)) & (weights > 0)
    with np.errstate(divide="ignore", invalid="ignore", under="ignore"):
        logs = np.where(counts, np.log(weights) + logs, -np.inf)
        poles = logs == np.inf  # a lone pole takes all, and two cannot be told apart
        logs = np.where(poles.sum(axis=0) == 1, np.where(poles, 0.0, -np.inf), logs)
        posteriors: Floats = special.softmax(logs, axis=0)
    return posteriors.reshape(weights.size, *points.shape)


def mixture_rand(d: Distr, n: int, rng: Seed = None) -> tuple[Floats, Indices]:
    """Draws from a mixture, and where each came from.

    Parameters
    ----------
    d : Distr
        A `MixDistr` or a `cupid.Mixture`.
    n : int
        The number of draws.
    rng : int or numpy.random.Generator, optional
        A seed or a generator. Without it the draws follow NumPy's global state.

    Returns
    -------
    draws : ndarray of float
        The n values.
    parts : ndarray of int
        The number, from 0, of the part that gave each.
    """
    mixture, source = _mixture("mixture_rand", d), generator(rng)
    shape = shape_of(require_whole("mixture_rand", "n", n, 0))
    weights = np.array(mixture.probs)
    parts = source.choice(weights.size, shape, p=weights / weights.sum())
    draws = np.empty(shape)
    for i in np.unique(parts).tolist():
        chosen = parts == i
        draws[chosen] = mixture.distrs[i].rand(int(chosen.sum()), rng=source)
    return draws, parts

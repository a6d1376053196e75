"""How well samples of a given size tell the true law from its rivals."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pacalpy._base.batches import map_with_progress
from pacalpy._base.checks import as_floats, require_row, require_whole, whole_from
from pacalpy._base.errors import warn
from pacalpy._base.typing import Array, Floats, Seed
from pacalpy._variables.arguments import require_distr, require_distrs
from pacalpy._variables.distr import Distr
from pacalpy._variables.sampling import generator
from pacalpy.estimation._fitting import OneLaw
from pacalpy.estimation._parameters import parameters_of
from pacalpy.estimation._result import FitWarning
from pacalpy.estimation._search.driver import search
from pacalpy.estimation._search.objective import Problem
from pacalpy.measures._criteria import Likelihood


class Identifiability(NamedTuple):
    """Arrays that are indexed [candidate][size]."""

    mean_log_likelihood: Floats
    mean_rank: Floats
    share_first: Floats


def _simulate(
    true: Distr, candidates: Sequence[Distr], task: tuple[int, int]
) -> list[tuple[float, bool]]:
    """For one sample, each candidate's greatest log-likelihood, and whether its search failed."""
    size, seed = task
    criteria = [Likelihood("identifiability", true.rand(size, rng=seed))]
    outcomes = []
    for candidate in candidates:
        domains = [each.domain for each in parameters_of(candidate)]
        problem = Problem(OneLaw(candidate), criteria, domains, candidate.default_codes())
        ending = search(problem, np.array(candidate.parameters(), dtype=float))
        outcomes.append((-ending.iterate.f, ending.iterate.f < np.inf and not ending.converged))
    return outcomes


def identifiability(
    true: Distr,
    candidates: Sequence[Distr],
    sizes: Array,
    n_sims: int,
    rng: Seed = None,
    *,
    executor: Executor | None = None,
) -> Floats:
    """Fit every candidate to the same simulated samples, each time from its own parameters.

    Parameters
    ----------
    true : Distr
        The law of the samples.
    candidates : sequence of Distr
        The laws to fit. They may include the true one.
    sizes : array_like of int
        The sizes of the samples.
    n_sims : int
        The number of samples of each size.
    rng : int or numpy.random.Generator, optional
        A seed or a generator. Without it the draws follow NumPy's global state.
    executor : concurrent.futures.Executor, optional
        Runs the simulations. A seed gives the same result with any executor, or with none.

    Returns
    -------
    ndarray
        The maximised log-likelihoods, indexed [candidate][size][simulation]. One is -inf if no
        parameters make the sample possible.
    """
    owner = "identifiability"
    require_distr(owner, "true", true)
    rivals = require_distrs(owner, "candidates", candidates)
    lengths = require_row(owner, "sizes", sizes, whole_from(1)).astype(int)
    repeats = require_whole(owner, "n_sims", n_sims, 1)
    for law in (true, *rivals):
        law.median()  # its warnings, and an error if it cannot be computed, come here and once

    seeds = generator(rng).integers(2**63, size=lengths.size * repeats)
    tasks = zip(np.repeat(lengths, repeats).tolist(), seeds.tolist(), strict=True)
    outcomes = map_with_progress(owner, partial(_simulate, true, rivals), tasks, executor)
    table, failed = np.transpose(outcomes).reshape(2, len(rivals), lengths.size, repeats)
    for rival, failures in zip(rivals, failed, strict=True):
        if failures.any():
            warn(
                f"{owner}: {failures.sum():.0f} of the {failures.size} fits of {rival!r:.80} did "
                "not converge. The table holds the log-likelihoods at which they stopped.",
                FitWarning,
            )
    return np.array(table)


def identifiability_summary(table: ArrayLike) -> Identifiability:
    """Sum up the table that `identifiability` returns.

    Parameters
    ----------
    table : array_like
        Log-likelihoods, indexed [candidate][size][simulation].

    Returns
    -------
    mean_log_likelihood, mean_rank, share_first : ndarray
        A named tuple of arrays [candidate][size]. Rank 1 is the highest likelihood. Ties share a
        rank, and leave no gap after it.
    """
    owner = "identifiability_summary"
    values = as_floats(owner, "table", table)
    if values.ndim != 3 or values.size == 0:
        raise ValueError(
            f"{owner}: table must be indexed [candidate][size][simulation], and not be empty, "
            f"got the shape {values.shape}."
        )
    for place in np.argwhere(np.isnan(values))[:1]:
        raise ValueError(f"{owner}: table{place.tolist()} is nan.")
    from scipy.stats import rankdata

    ranks = rankdata(-values, method="dense", axis=0)
    return Identifiability(values.mean(axis=2), ranks.mean(axis=2), (ranks == 1).mean(axis=2))

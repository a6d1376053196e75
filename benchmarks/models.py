"""Published models, beside a million NumPy samples: python -m benchmarks.models [TEXT]

A formula is asked for its mean, its deviation, a 95% interval and its cdf, and an event for its
probability. Errors are absolute in the cdf, and relative in a probability.
"""

import argparse
import functools
import importlib
import multiprocessing
import statistics
import time
import warnings
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from benchmarks.contestant import DRAWS, monte_carlo
from benchmarks.formulas import NAMES
from benchmarks.published import MODELS, Model
from benchmarks.report import print_table
from benchmarks.speed import milliseconds
from pacalpy import AccuracyWarning, NormalDistr, UniformDistr, exp, prob, propagate

REPEATS, PATIENCE = 3, 2.0  # the best of so many runs, or of as many as fit into so many seconds


class Errors(NamedTuple):
    true: float
    stated: float | None = None


def by_pacalpy(model: Model) -> Errors:
    subject, given = model.built({**NAMES, "np": np})
    if not isinstance(model.truth, dict):
        p = prob(subject, given=given)
        return Errors(abs(p / model.truth - 1), p.error_estimate() / model.truth)
    result = propagate(subject, given=given)
    result.mean(), result.std(), result.interval(0.95)
    miss = max(abs(result.cdf(z) - p) for z, p in model.truth.items())
    return Errors(miss, result.error_estimate())


def _samplers() -> dict[str, Any]:
    rng = np.random.default_rng(1)
    return monte_carlo()[0] | {
        "GumbelDistr": lambda mu, scale: rng.gumbel(mu, scale, DRAWS),
        "WeibullDistr": lambda k, scale: scale * rng.weibull(k, DRAWS),
        "TrapezoidalDistr": lambda low, peak, _, high: rng.triangular(low, peak, high, DRAWS),
        "NDNormalDistr": lambda mu, covariance: SimpleNamespace(
            marginals=rng.multivariate_normal(mu, covariance, DRAWS).T
        ),
        "max": lambda *samples: functools.reduce(np.maximum, samples),
        "min": lambda *samples: functools.reduce(np.minimum, samples),
        "np": np,
        **{name: getattr(np, name) for name in ("sqrt", "sin", "cos")},
    }


def by_sampling(model: Model) -> Errors:
    sample, _ = model.built(_samplers())
    if not isinstance(model.truth, dict):
        return Errors(abs(sample.mean() / model.truth - 1))
    sample.mean(), sample.std(), np.quantile(sample, [0.025, 0.975])
    return Errors(max(abs(np.mean(sample <= z) - p) for z, p in model.truth.items()))


def _timed(solve: Callable[[Model], Errors], model: Model) -> tuple[float, Errors]:
    start = time.process_time()
    errors = solve(model)
    return time.process_time() - start, errors


def best_run(solve: Callable[[Model], Errors], model: Model) -> tuple[float, Errors]:
    """Each run is a new process, so that none finds what the last one worked out."""
    runs: list[tuple[float, Errors]] = []
    while len(runs) < REPEATS and sum(seconds for seconds, _ in runs) < PATIENCE:
        with multiprocessing.get_context("fork").Pool(1) as pool:
            runs.append(pool.apply(_timed, (solve, model)))
    return min(runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("text", nargs="?", default="", help="a part of a model's name, or a group")
    text = parser.parse_args().text
    chosen = [model for model in MODELS if text in model.name or text == model.group]
    if not chosen:
        parser.error(f"no model has the name or the group {text!r}")
    x, y = UniformDistr(1, 2), NormalDistr(5, 1)
    propagate(x * y + exp(x + y)).interval(0.95)  # start-up is not the job
    importlib.import_module("scipy.stats")  # which some routes load on first use
    warnings.simplefilter("ignore", AccuracyWarning)  # the table has the stated errors
    rows, ratios = [], []
    for model in tqdm(chosen, disable=None):
        (ours, errors), (theirs, rough) = (
            best_run(way, model) for way in (by_pacalpy, by_sampling)
        )
        ratios.append(ours / theirs)
        times = milliseconds(ours), milliseconds(theirs), f"{ratios[-1]:.2f}"
        misses = (f"{error:.0e}" for error in (*errors, rough.true))
        rows.append([model.name, model.group, *times, *misses, model.source])
    header = ["model", "group", "ms", "sampling, ms", "ratio", "error", "stated", "sampling's"]
    print_table([*header, "source"], rows)
    mean, worst = statistics.geometric_mean(ratios), max(ratios)
    print(f"{mean:.2f} times the time of sampling (geometric mean), and {worst:.1f} at worst")


if __name__ == "__main__":
    main()

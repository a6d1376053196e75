"""Tries the fits on hard data: python -m benchmarks.fits [COUNT] [--first SEED]

The samples have outliers, heavy tails or ties, in any unit and far from 0, and the starts are wrong
by up to nine decades. Each estimate has a closed form or solves one equation, or is known not to
exist. The exit status is 1 if there is any silent error, crash or hang.
"""

import argparse
import math
import statistics
import sys
import time
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import mpmath
import numpy as np
from numpy.random import Generator
from scipy import optimize, special, stats
from tqdm import tqdm

from benchmarks.outcomes import Outcome, apart
from pacalpy import AccuracyWarning, Distr, GammaDistr, cupid, estimation
from pacalpy._base.typing import Floats

SAMPLE_TOLERANCE = 1e-6  # values of a smooth objective tell a minimum to about half the digits
EXACT_TOLERANCE = 1e-11  # for a sum of squares that can be 0
LEVEL = 1e-9  # of the log-likelihood per value: an estimate that is so near the best is "coarse"
FAULTS = ("silent error", "crash", "hang")


class Estimate(NamedTuple):
    params: Sequence[float]
    units: Sequence[float] | None = None  # in which errors are measured; by default the params


class Case(NamedTuple):
    fit: Callable[..., estimation.FitResult[Distr]]
    start: Distr
    data: tuple[Any, ...]
    estimate: Estimate | None  # None if there is no optimum
    tolerance: float = SAMPLE_TOLERANCE


def decades(rng: Generator, most: float) -> float:
    """1, or as often a factor of up to so many decades either way."""
    return float(10 ** rng.uniform(-most, most)) if rng.random() < 0.5 else 1.0


def real_sample(rng: Generator) -> Floats:
    n = rng.choice([1, 2, 3, 5, 5, 10, 10, 30, 30, 200])
    z = rng.standard_t(rng.choice([0.5, 1, 3, 100]), n)
    flaw = rng.choice(["none", "outlier", "ties", "all equal"], p=[0.3, 0.4, 0.25, 0.05])
    if flaw == "outlier":
        z[0] = rng.choice([-1, 1]) * 10 ** rng.uniform(1, 8)
    z = np.round(z) if flaw == "ties" else np.full(n, z[0]) if flaw == "all equal" else z
    shift = rng.choice([-1, 0, 0, 1]) * 10 ** rng.uniform(0, 8)
    return decades(rng, 9) * (shift + z)


def positive_sample(rng: Generator) -> Floats:
    n = rng.choice([1, 2, 3, 5, 5, 10, 10, 30, 30, 200])
    x = np.exp(rng.choice([0.1, 0.5, 1, 4]) * rng.normal(size=n))
    flaw = rng.choice(["none", "outlier", "ties", "all equal"], p=[0.3, 0.4, 0.25, 0.05])
    if flaw == "outlier":
        x[0] *= 10 ** rng.uniform(-8, 8)
    x = np.ceil(2 * x) if flaw == "ties" else np.full(n, x[0]) if flaw == "all equal" else x
    shift = 10 ** rng.uniform(0, 3) if rng.random() < 0.2 else 0.0
    return decades(rng, 9) * (shift + x)


def root(equation: Callable[[float], Any]) -> float:
    """Of a monotone function of a positive number."""
    log = optimize.brentq(lambda t: float(equation(math.exp(t))), -80, 80, xtol=1e-14)
    return math.exp(log)


def normal(x: Floats) -> Estimate:
    mean, sd = statistics.fmean(x), statistics.pstdev(x.tolist())
    return Estimate([mean, sd], [sd, sd])


def laplace(x: Floats) -> Estimate:
    """Any centre between the two middle values will do."""
    low, high = statistics.median_low(x), statistics.median_high(x)
    scale = np.abs(x - low).mean()
    return Estimate([(low + high) / 2, scale], [scale + (high - low) / SAMPLE_TOLERANCE, scale])


def uniform(x: Floats) -> Estimate:
    return Estimate([x.min(), x.max()], [np.ptp(x)] * 2)


def gumbel(x: Floats) -> Estimate:
    y = x - x.min()
    scale = root(lambda b: b - y.mean() + np.average(y, weights=np.exp(-y / b)))
    return Estimate([x.min() - scale * math.log(np.exp(-y / scale).mean()), scale], [scale] * 2)


def pareto(x: Floats) -> Estimate:
    return Estimate([x.min(), 1 / np.log(x / x.min()).mean()])


def gamma(x: Floats) -> Estimate:
    with mpmath.workdps(60):
        gap = mpmath.log(mpmath.fsum(x) / x.size) - mpmath.fsum(map(mpmath.log, x)) / x.size
        k = root(lambda k: mpmath.log(k) - mpmath.digamma(k) - gap)
    return Estimate([k, x.mean() / k])


def weibull(x: Floats) -> Estimate:
    """The logarithm of its reciprocal has Gumbel's law."""
    centre, scale = gumbel(-np.log(x / x[0])).params
    return Estimate([x[0] * math.exp(-centre), 1 / scale])


def inverse_gaussian(x: Floats) -> Estimate:
    """With mean m and shape s, the barrier is sqrt(s) and the drift sqrt(s) / m."""
    mean = x.mean()
    barrier = mean / math.sqrt(((x - mean) ** 2 / x).mean())
    return Estimate([barrier / mean, barrier])


def somewhere(rng: Generator) -> tuple[float, float]:
    """A centre and a width."""
    return float(rng.choice([-1, 0, 0, 1]) * decades(rng, 9)), decades(rng, 9)


def located_sample(rng: Generator) -> Case:
    x, (centre, width) = real_sample(rng), somewhere(rng)
    start, solve = [
        (cupid.Normal(centre, width), normal),
        (cupid.Laplace(centre, width), laplace),
        (cupid.Uniform(centre, centre + max(width, 1e-6 * abs(centre))), uniform),
        (cupid.ExtrVal1(centre, width), gumbel),
    ][rng.integers(4)]
    return Case(estimation.fit_ml, start, (x,), solve(x) if np.ptp(x) else None)


def shaped_sample(rng: Generator) -> Case:
    x, scale, shape = positive_sample(rng), decades(rng, 9), decades(rng, 3)
    start, solve = [
        (cupid.Lognormal(math.log(scale), shape), lambda x: normal(np.log(x))),
        (cupid.Pareto(scale, shape), pareto),
        (GammaDistr(shape, scale), gamma),
        (cupid.Weibull2(scale, shape), weibull),
        (cupid.Wald2(scale, shape), inverse_gaussian),
    ][rng.integers(5)]
    return Case(estimation.fit_ml, start, (x,), solve(x) if np.ptp(x) else None)


def one_parameter_sample(rng: Generator) -> Case:
    x, scale, p = positive_sample(rng), decades(rng, 9), special.expit(math.log(decades(rng, 9)))
    counts = np.floor(x / np.median(x) * 10 ** rng.uniform(-1, 3)).clip(max=1e5)
    trials = int(counts.max() + rng.choice([0, 1, 1000])) or 1
    start, data, params = [
        (cupid.Exponential(scale), x, [1 / x.mean()]),
        (cupid.Rayleigh(scale), x, [math.sqrt((x**2).mean() / 2)]),
        (cupid.Poisson(decades(rng, 5)), counts, [counts.mean()]),
        (cupid.Binomial(trials, p), counts, [trials, counts.mean() / trials]),
        (cupid.Geometric(max(p, 1e-4)), counts + 1, [1 / (counts.mean() + 1)]),
    ][rng.integers(5)]
    return Case(estimation.fit_ml, start, (data,), Estimate(params))


def censored_sample(rng: Generator) -> Case:
    """If no value is seen, the rate falls to 0."""
    x = positive_sample(rng)
    limit = float(np.quantile(x, rng.random())) * rng.choice([0.9, 1.1])
    seen = x[x <= limit]
    estimate = Estimate([seen.size / np.minimum(x, limit).sum()]) if seen.size else None
    data = seen, (-math.inf, limit), (0, x.size - seen.size)
    return Case(estimation.fit_ml_censored, cupid.Exponential(decades(rng, 9)), data, estimate)


def some_law(rng: Generator) -> tuple[Distr, Any, Estimate]:
    """A start, and a law of its family as SciPy has it, with its parameters."""
    scale, shape = decades(rng, 9), 10 ** rng.uniform(-0.6, 0.8)
    centre, guess = scale * rng.normal() * decades(rng, 3), (decades(rng, 9), decades(rng, 2))
    located = Estimate([centre, scale], [abs(centre) + scale] * 2)
    return [
        (cupid.Normal(*somewhere(rng)), stats.norm(centre, scale), located),
        (cupid.Logistic(*somewhere(rng)), stats.logistic(centre, scale), located),
        (GammaDistr(*guess[::-1]), stats.gamma(shape, scale=scale), Estimate([shape, scale])),
        (cupid.Weibull2(*guess), stats.weibull_min(shape, scale=scale), Estimate([scale, shape])),
        (
            cupid.Lognormal(math.log(guess[0]), guess[1]),
            stats.lognorm(shape, scale=scale),
            Estimate([math.log(scale), shape], [shape + abs(math.log(scale)), shape]),
        ),
    ][rng.integers(5)]


def exact_figures(rng: Generator) -> Case:
    """Moments, percentiles, bins or counts that one law of the family meets exactly."""
    start, true, estimate = some_law(rng)
    ends = 10 ** rng.uniform(-3, -0.5, 2)
    ps = np.linspace(ends[0], 1 - ends[1], rng.choice([2, 3, 5]))
    xs, trials = true.ppf(ps), np.full(ps.size, rng.choice([10, 1000]))
    fit, data = [
        (estimation.fit_moments, ([true.mean(), true.var()],)),
        (estimation.fit_percentiles, (xs, ps)),
        (estimation.fit_chisq, (xs, np.diff(ps, prepend=0))),
        (estimation.fit_probit, (xs, trials, trials * ps, None, "chisq")),
        (estimation.fit_probit, (xs, trials, trials * ps)),
    ][kind := rng.integers(5)]
    return Case(fit, start, data, estimate, EXACT_TOLERANCE if kind < 4 else SAMPLE_TOLERANCE)


def unreachable_figures(rng: Generator) -> Case:
    """Data that only a step, or a law that is infinitely wide or far away, would fit best."""
    start, true, _ = some_law(rng)
    xs = true.ppf(np.linspace(0.1, 0.9, n := rng.integers(3, 7)))
    step, trials = (np.arange(n) >= rng.integers(1, n)).astype(float), np.full(n, 20)
    with_tie = np.where(np.arange(n) == step.argmax(), 0.4, step)
    falling, method = np.linspace(0.8, 0.3, n), rng.choice(["ml", "chisq"])
    fit, data = [
        (estimation.fit_probit, (xs, trials, trials * step, None, method)),
        (estimation.fit_probit, (xs, trials, trials * with_tie, None, method)),
        (estimation.fit_probit, (xs, trials, trials * falling, None, method)),
        (estimation.fit_probit, (xs, trials, trials * rng.integers(2), None, method)),
        (estimation.fit_percentiles, (xs, step)),
        (estimation.fit_percentiles, (xs, np.full(n, 0.5))),
        (estimation.fit_chisq, (xs, np.diff(step, prepend=0))),
        (estimation.fit_moments, ([true.mean(), 0],)),
        (estimation.fit_ml_censored, ([], (xs[0], xs[-1]), (3, rng.choice([0, 5])))),
    ][rng.integers(9)]
    return Case(fit, start, data, None)


KINDS = [
    *[located_sample, shaped_sample] * 3,
    *[one_parameter_sample, exact_figures, unreachable_figures] * 2,
    censored_sample,
]


def case_of(seed: int) -> Case:
    return KINDS[seed % len(KINDS)](np.random.default_rng(seed))


def verdict_on(case: Case, fit: estimation.FitResult[Distr]) -> str:
    if case.estimate is None:
        return "silent error" if fit.converged else "right"
    if not fit.converged:
        return "gave up"
    params, units = case.estimate
    allowed = case.tolerance * np.abs(units or params) + 4 * np.spacing(np.abs(params))
    if (np.abs(np.subtract(fit.params, params)) <= allowed).all():
        return "right"
    if case.tolerance == EXACT_TOLERANCE:
        is_near = (np.abs(np.subtract(fit.params, params)) <= 1e3 * allowed).all()
    else:
        best = case.fit(case.start.with_parameters(params), *case.data, codes="f" * len(params))
        is_near = fit.objective <= best.objective + LEVEL * len(case.data[0])
    return "coarse" if is_near else "silent error"


def judge(seed: int) -> Outcome:
    case, start = case_of(seed), time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", estimation.FitWarning)
        warnings.simplefilter("ignore", AccuracyWarning)
        try:
            fit = case.fit(case.start, *case.data)
            verdict, outcome = verdict_on(case, fit), f"{fit.params} {fit.message:.70}"
        except TimeoutError:
            verdict, outcome = "hang", "nothing"
        except Exception as error:
            is_refusal = isinstance(error, ValueError) and str(error).startswith("fit_")
            verdict, outcome = "refused" if is_refusal else "crash", f"{error!r:.200}"
    wanted = case.estimate and tuple(map(float, case.estimate.params))
    detail = f"{case.fit.__name__} from {case.start!r}\n    for {wanted}\n    got {outcome}"
    return Outcome(verdict, detail, seconds=time.process_time() - start)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--patience", type=float, default=20, help="seconds for one fit")
    options = parser.parse_args()
    verdicts = Counter[str]()
    for seed in tqdm(range(options.first, options.first + options.count), disable=None):
        verdict, detail, _, seconds, *_ = apart(partial(judge, seed), options.patience)
        verdicts[verdict] += 1
        if verdict != "right" or seconds > options.patience / 2:
            tqdm.write(f"{seed} {verdict} ({seconds:.1f} s) {detail}")
    for verdict, count in verdicts.most_common():
        print(f"{verdict:<16}{count:>6}{count / options.count:>9.2%}")
    return int(any(verdicts[fault] for fault in FAULTS))


if __name__ == "__main__":
    sys.exit(main())

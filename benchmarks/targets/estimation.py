"""Fits: against SciPy's, against the cost of one convolution, and as the data grow."""

from collections.abc import Iterator

from scipy import stats

from benchmarks.timing import Comparison, best_time
from pacalpy import Distr, ExponentialDistr, GammaDistr, NormalDistr
from pacalpy.estimation import fit_ml


def fit_time(start: Distr, true: Distr, n: int) -> float:
    data = true.rand(n, rng=0)
    return best_time(lambda: fit_ml(start, data))


def response_time(mu: float = 400, sigma: float = 50, rate: float = 0.01) -> Distr:
    return NormalDistr(mu, sigma) + ExponentialDistr(rate)


def rows() -> Iterator[Comparison]:
    start, true = GammaDistr(1, 1), GammaDistr(3, 2)
    data = true.rand(10**5, rng=0)
    box = {"a": (0.1, 10), "scale": (0.1, 10)}
    yield Comparison(
        "fit a gamma to 100,000 points",
        fit_time(start, true, 10**5),
        "scipy.stats.fit",
        best_time(lambda: stats.fit(stats.gamma, data, box)),
        most=2,
    )
    yield Comparison(
        "fit normal + exponential to 1,000 points",
        fit_time(response_time(), response_time(430, 40, 0.008), 1000),
        "build that sum once",
        best_time(lambda: response_time().pdf(500.0), repeats=20),
        most=500,
    )
    # Linear growth is a ratio of 10. The rest is for sorting the data, and for the caches.
    yield Comparison(
        "fit a gamma to 1,000,000 points",
        fit_time(start, true, 10**6),
        "to 100,000 points",
        fit_time(start, true, 10**5),
        most=15,
    )

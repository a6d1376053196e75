"""Nested convolutions take milliseconds, and a nested InfMix about a second at most.

Each is timed from the expression to its first answer, against the sum of two normal variables,
which takes a millisecond or two.
"""

from collections.abc import Callable, Iterator

from benchmarks.timing import Comparison, best_time
from pacalpy import Distr
from pacalpy.cupid import (
    Beta,
    Convolution,
    Exponential,
    Gamma,
    InfMix,
    Normal,
    Poisson,
    RNGamma,
    Uniform,
    Wald,
)

MILLISECONDS, A_SECOND = 30, 1000  # in sums of two normal variables

WORK: dict[str, tuple[Callable[[], Distr], float]] = {
    "a convolution of three laws": (
        lambda: Convolution(Convolution(Normal(100, 50), Uniform(0, 100)), Gamma(3, 0.01)),
        MILLISECONDS,
    ),
    "a convolution of two convolutions": (
        lambda: Convolution(
            Convolution(Wald(1, 1, 3), Exponential(1)), Convolution(Beta(2, 3), Normal(0, 1))
        ),
        MILLISECONDS,
    ),
    "InfMix over a normal law's mean and sd": (
        lambda: InfMix(InfMix(Normal(0, 5), Uniform(0, 2), 1), Uniform(4, 6), 2),
        MILLISECONDS,
    ),
    "InfMix over a gamma law's shape and rate": (
        lambda: InfMix(InfMix(RNGamma(2, 1), Uniform(1, 3), 1), Uniform(1, 3), 2),
        A_SECOND,
    ),
    "InfMix over a Poisson mean, and over the shape of its law": (
        lambda: InfMix(InfMix(Poisson(1), RNGamma(3, 1), 1), Uniform(2, 4), 2),
        A_SECOND,
    ),
    "InfMix over both shapes of a beta law": (
        lambda: InfMix(InfMix(Beta(2, 3), Uniform(2, 3), 1), Uniform(3, 4), 2),
        A_SECOND,
    ),
}


def first_answer(build: Callable[[], Distr]) -> float:
    return best_time(lambda: build().cdf(0.5))


def rows() -> Iterator[Comparison]:
    unit = first_answer(lambda: Convolution(Normal(0, 1), Normal(1, 2)))
    for work, (build, most) in WORK.items():
        yield Comparison(work, first_answer(build), "a sum of two normal variables", unit, most)

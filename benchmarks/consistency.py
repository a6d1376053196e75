"""Checks on a distribution that need no true values. Each returns by how much it fails."""

import math
from collections.abc import Iterator

import numpy as np

from benchmarks.formulas import Formula, Generator, built
from pacalpy import Distr, exp, log

SHARES = np.array([1e-9, 1e-4, 0.013, 0.11, 0.27, 0.46, 0.63, 0.81, 0.97, 0.9999])
DRAWS = 20_000
SAMPLING_NOISE = 3 / math.sqrt(DRAWS)  # exceeded with probability 3e-8 (Dvoretzky et al.)


def outside(variable: Distr, x: np.ndarray, p: np.ndarray, roundings: float = 8) -> float:
    """How far p is outside the values that the cdf takes within a few roundings of x."""
    x, p = x[np.isfinite(x)], p[np.isfinite(x)]
    step = roundings * np.spacing(np.abs(x))
    below = variable.cdf(x - step) - variable.pmf(x - step)
    return float(np.max(np.maximum(below - p, p - variable.cdf(x + step)), initial=0.0))


def alone(variable: Distr, seed: int) -> Iterator[tuple[str, float]]:
    x = variable.quantile(SHARES)
    cdf = variable.cdf(x)
    yield "mass 1", abs(variable.int_error())
    yield "monotone cdf", float(max(0.0, *-np.diff(cdf)))
    yield "cdf + sf", float(np.abs(cdf + variable.sf(x) - 1).max())
    yield "quantile against cdf", outside(variable, x, SHARES)
    draws = np.sort(variable.rand(DRAWS, rng=seed))
    if not np.isnan(draws).any():  # inf - inf, where two operands are both beyond doubles
        # Draws suffer the rounding of each operation, which the distribution does not.
        miss = outside(variable, draws[(SHARES[2:-1] * DRAWS).astype(int)], SHARES[2:-1], 1e6)
        yield "sampling", max(0.0, miss - SAMPLING_NOISE)


def apart(first: Distr, second: Distr) -> float:
    """The largest difference between two cdfs that should be the same."""
    x = first.quantile(SHARES)
    return (
        outside(second, x, first.cdf(x)) if not first.pmf(x).any() else outside(second, x, SHARES)
    )


def together(x: Distr, y: Distr, z: Distr, identity: int) -> Iterator[tuple[str, float]]:
    if identity == 0:
        total = x + y
        yield "X + Y against Y + X", apart(total, y + x)
        if all(has_variance(part) for part in (x, y)):
            size = abs(x.mean()) + abs(y.mean()) + total.std()
            yield "means add", abs(total.mean() - x.mean() - y.mean()) / (size or 1)
            yield "variances add", abs(total.var() - x.var() - y.var()) / (total.var() or 1)
    elif identity == 1:
        yield "(X + Y) + Z against X + (Y + Z)", apart((x + y) + z, x + (y + z))
    else:
        yield "X Y against exp(log X + log Y)", apart(x * y, exp(log(x) + log(y)))


def has_variance(variable: Distr) -> bool:
    """Strictly, and not only once a remote tail is left out."""
    powers = [power for power in variable.tailexp() if power is not None]
    return all(power < -3.01 for power in powers) and variable.var() < 1e200


def trial(seed: int, generator: Generator) -> tuple[Formula, Iterator[tuple[str, float]]]:
    """A formula up to four levels deep, and the checks on it, which run as they are read."""
    kind = seed % 8
    if kind > 2:
        formula = generator.formula(1 + seed // 8 % 4)
        return formula, alone(formula.variable, seed)
    parts = [generator.formula(seed // 8 % 3), generator.leaf(), generator.leaf()]
    if kind == 2:
        parts = [generator.positive(part) for part in parts]
    formula = built(("{0} + {1}", "{0} + {1} + {2}", "{0} * {1}")[kind], *parts)

    def checks() -> Iterator[tuple[str, float]]:
        yield from alone(formula.variable, seed)
        yield from together(*(part.variable for part in parts), kind)

    return formula, checks()

"""Tries `from_scipy` on every law of scipy.stats, with the parameters of SciPy's own examples.

    python -m benchmarks.scipy_laws [--limit SECONDS] [NAME ...]

A uniform variable is added to each law. The cdf of the sum is compared with a quadrature of
SciPy's cdf, and its mean and variance with SciPy's. The status is 1 if any law is silently wrong.
"""

import argparse
import math
import multiprocessing
import sys
import time
import warnings
from collections import Counter
from multiprocessing.connection import Connection
from typing import Any

import numpy as np
from scipy import integrate, stats
from scipy.stats._distr_params import distcont, distdiscrete

from pacalpy import UniformDistr, from_scipy

_CDF_TOLERANCE = 1e-9  # the error past which pacalpy promises a warning
_MOMENT_TOLERANCE = 1e-6  # SciPy integrates many moments loosely


def cdf_of_sum(frozen: Any, x: float) -> tuple[float, float]:
    """P(X + U <= x) is the integral of the cdf from x - 1 to x. Also an estimate of its error."""
    if isinstance(frozen.dist, stats.rv_discrete):
        k = math.floor(x)
        return float(frozen.cdf(k - 1) + (x - k) * frozen.pmf(k)), 0.0
    breaks = [end for end in (*frozen.support(), 0.0) if x - 1 < end < x] or None
    value, error = integrate.quad(
        lambda t: np.clip(frozen.cdf(t), 0, 1), x - 1, x, points=breaks, epsabs=1e-11, epsrel=0
    )
    return value, error


def verdict(frozen: Any) -> tuple[str, str]:
    start = time.process_time()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        total = from_scipy(frozen) + UniformDistr()
        x = total.quantile([0.01, 0.4, 0.9])
        ours = total.mean(), total.var()
    note = f"{time.process_time() - start:.2f} s"
    if caught:
        return "warns", f"{note}  {caught[0].message}"
    warnings.simplefilter("ignore")
    truths, doubts = np.transpose([cdf_of_sum(frozen, each) for each in x])
    misses = np.abs(total.cdf(x) - truths)
    note += f"  cdf off by {misses.max():.0e}, estimate {total.error_estimate():.0e}"
    if not (misses <= _CDF_TOLERANCE + doubts).all():
        return "WRONG", note
    theirs = np.add(frozen.stats("mv"), [1 / 2, 1 / 12])
    for mine, other in zip(ours, theirs, strict=True):
        if math.isfinite(mine) != math.isfinite(other) or abs(mine - other) > _MOMENT_TOLERANCE * (
            1 + abs(other)
        ):
            return "moments differ", f"{note}; ours {ours}, SciPy's {theirs}"
    return "works", note


def _report(name: str, shapes: tuple[float, ...], pipe: Connection) -> None:
    try:
        pipe.send(verdict(getattr(stats, name)(*shapes)))
    except ValueError as error:
        pipe.send(("refused", str(error)))


def verdict_within(limit: float, name: str, shapes: tuple[float, ...]) -> tuple[str, str]:
    ours, theirs = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.Process(target=_report, args=(name, shapes, theirs))
    child.start()
    theirs.close()
    try:
        return ours.recv() if ours.poll(limit) else ("too slow", f"no answer in {limit:g} s")
    except EOFError:
        return "CRASHED", ""
    finally:
        child.kill()
        child.join()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help="only these laws")
    parser.add_argument("--limit", type=float, default=60.0, help="seconds for one law")
    arguments = parser.parse_args()
    counts: Counter[str] = Counter()
    for name, shapes in [*distcont, *distdiscrete]:
        if isinstance(name, str) and name in (arguments.names or [name]):
            outcome, note = verdict_within(arguments.limit, name, shapes)
            counts[outcome] += 1
            print(f"{name:<22}{outcome:<16}{note}", flush=True)
    print(", ".join(f"{count} {outcome}" for outcome, count in counts.most_common()))
    return int(bool(counts["WRONG"] or counts["CRASHED"]))


if __name__ == "__main__":
    sys.exit(main())

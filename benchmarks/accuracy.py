"""Correct digits against closed forms: python -m benchmarks.accuracy

Digits are those of the worst relative error, of the density and of the smaller tail probability.
"""

import math
import statistics
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from mpmath import mp
from tqdm import tqdm

import pacalpy
from benchmarks.formulas import built
from benchmarks.identities import IDENTITIES, Identity
from benchmarks.report import print_table, save

BULK = np.linspace(0.03, 0.97, 12)
TAILS = (1e-10, 1e-30, 1e-100, 1e-290)
STEPS_FROM_POLE = (2.0**-20, 2.0**-45, 1e-100)


class Measured(NamedTuple):
    bulk: float  # digits; nan where there is nothing to measure
    poles: float
    tails: float
    cdf_error: float  # the greatest absolute error
    estimate: float


def errors_at(variable: pacalpy.Distr, identity: Identity, x: float) -> tuple[float, float]:
    """The worse relative error, and the absolute error of the cdf."""
    small = min(variable.cdf(x), variable.sf(x))
    room = min([abs(x) or 1.0, *(abs(x - pole) for pole in identity.poles)])
    with mp.workdps(90 - int(math.log10(small * min(room, 1.0)) if small * room > 0 else -600)):
        point, step = mp.mpf(x), mp.mpf(room) * 1e-25
        cdf = identity.cdf(point)
        pdf = (identity.cdf(point + step) - identity.cdf(point - step)) / (2 * step)
        relative = [abs(small / min(cdf, 1 - cdf) - 1)]
        relative += [abs(variable.pdf(x) / pdf - 1)] if 1e-300 < pdf < 1e300 else []
        return float(max(relative)), float(abs(variable.cdf(x) - cdf))


def measure(identity: Identity) -> Measured:
    variable = built(identity.expression).variable
    low, high = variable.range()
    cdf_errors = []

    def digits(points: Iterable[float]) -> float:
        usable = [
            x
            for x in points
            if low < x < high
            and x not in identity.poles
            and (x == 0 or 1e-300 < abs(x) < 1e300)
            and min(variable.cdf(x), variable.sf(x)) > 1e-300
        ]
        errors = [errors_at(variable, identity, float(x)) for x in usable]
        cdf_errors.extend(absolute for _, absolute in errors)
        return -math.log10(max(1e-16, *(worst for worst, _ in errors))) if errors else math.nan

    bulk = digits(variable.quantile(BULK))
    poles = digits(
        p + side * d for p in identity.poles for side in (-1, 1) for d in STEPS_FROM_POLE
    )
    tails = digits([*variable.quantile(TAILS), *variable.isf(TAILS)])
    return Measured(bulk, poles, tails, max(cdf_errors), variable.error_estimate())


def draw(results: list[Measured]) -> Figure:
    figure = Figure(figsize=(9, 8), layout="constrained")
    axes = figure.subplots()
    names = [identity.expression.replace("Distr", "") for identity in IDENTITIES]
    for i, (label, marker) in enumerate((("bulk", "o"), ("near poles", "s"), ("far tails", "^"))):
        axes.plot([result[i] for result in results], names, marker, label=label, fillstyle="none")
    claimed = [-math.log10(result.estimate) for result in results]
    axes.plot(claimed, names, "k|", label="error_estimate()")
    axes.set(xlabel="correct digits", xlim=(10, 16.5))
    axes.invert_yaxis()
    axes.legend()
    return figure


def main() -> None:
    results = [measure(identity) for identity in tqdm(IDENTITIES, disable=None)]
    rows = [
        [
            f"`{identity.expression}`",
            identity.source,
            *("" if math.isnan(digits) else f"{digits:.1f}" for digits in result[:3]),
            *(f"{error:.0e}" for error in result[3:]),
        ]
        for identity, result in zip(IDENTITIES, results, strict=True)
    ]
    header = ["expression", "closed form", "bulk", "poles", "tails", "cdf error", "estimate"]
    print_table(header, rows)
    for name, column in zip(header[2:5], zip(*results, strict=True), strict=False):
        known = [digits for digits in column if not math.isnan(digits)]
        print(f"{name}: median {statistics.median(known):.1f} digits, worst {min(known):.1f}")
    caution = [result.estimate / max(result.cdf_error, 1e-16) for result in results]
    print(
        f"estimate / true error: least {min(caution):.1f}, "
        f"median {statistics.median(caution):.0f}, greatest {max(caution):.0f}"
    )
    save(draw(results), "accuracy")


if __name__ == "__main__":
    main()

"""cdflib, beside the inverses that scipy.special has for the same equations."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from benchmarks.timing import Comparison, best_time
from pacalpy import cdflib


def rows() -> Iterator[Comparison]:
    p = np.linspace(0.001, 0.999, 10**4)
    yield Comparison(
        "cdflib.beta for x, at 10,000 probabilities",
        best_time(lambda: cdflib.beta(p=p, a=2.5, b=4)),
        "scipy.special.betaincinv",
        best_time(lambda: special.betaincinv(2.5, 4, p)),
    )
    yield Comparison(
        "cdflib.chi2 for df, at 10,000 probabilities",
        best_time(lambda: cdflib.chi2(p=p, x=7.5)),
        "scipy.special.chdtriv",
        best_time(lambda: special.chdtriv(p, 7.5)),
    )

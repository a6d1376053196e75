"""Five members under one load

A truss fails if any of five members is weaker than its part of the year's greatest load. How large
a safety factor makes that as rare as 1e-10? The members share the load, so they do not fail
independently, and a million draws see no failure at all long before that.
"""

import matplotlib.pyplot as plt
import numpy as np

from pacalpy import GumbelDistr, NormalDistr, WeibullDistr, exp, prob

DRAWS = 10**6
load = GumbelDistr(0.95, 0.09)  # this and the strengths are relative to their nominal values
strengths = [
    NormalDistr(1, 0.05),
    NormalDistr(1.1, 0.07),
    exp(NormalDistr(0, 0.06)),
    exp(NormalDistr(0.1, 0.1)),
    WeibullDistr(30, 1.1),
]


def failure(factor, load, strengths):
    first, *others = (factor * strength < load for strength in strengths)
    for event in others:
        first = first | event
    return first


factors = np.linspace(1.2, 3.6, 13)
exact = [prob(failure(factor, load, strengths)) for factor in factors]

rng = np.random.default_rng(1)
loads, *drawn = (variable.rand(DRAWS, rng=rng) for variable in [load, *strengths])
sampled = np.array([failure(factor, loads, drawn).mean() for factor in factors])

factor, p = next((f, p) for f, p in zip(factors, exact, strict=True) if p < 1e-10)
apart = sum(prob(factor * strength < load) for strength in strengths)
print(f"a safety factor of {factor:.1f} fails with probability {p:.5e}")
print(f"with independent failures it would be {apart:.5e}")

plt.semilogy(factors, exact, color="C3", label="exact")
plt.semilogy(factors[sampled > 0], sampled[sampled > 0], "o", label="a million draws")
plt.axhspan(1e-13, 1 / DRAWS, color="0.93", zorder=0, label="less than one in a million")
plt.ylim(1e-13, 1)
plt.xlabel("safety factor")
plt.ylabel("probability of failure")
plt.legend(loc="upper right")

if __name__ == "__main__":
    plt.show()

"""Discrete and continuous together

A policy has a loss in 60% of years, exponential with a mean of 3 thousand. The insurer pays what
exceeds 0.5 thousand, up to 4 thousand. What do two such policies cost it in a year?
"""

import matplotlib.pyplot as plt

from pacalpy import BernoulliDistr, ExponentialDistr, iid_sum, max, min

loss = BernoulliDistr(0.6) * ExponentialDistr(1 / 3)
payout = min(max(loss - 0.5, 0), 4)
total = iid_sum(payout, 2)

print(f"nothing, with probability {total.pmf(0):.10f}; the full 8, with {total.pmf(8):.10f}")
print(f"mean {total.mean():.10f}; exceeded once in 20 years: {total.isf(0.05):.10f}")

total.plot(color="C0", coverage=(total.isf(0.05), 8))
for point in (0, 4, 8):
    plt.text(point + 0.13, total.pmf(point), f"{total.pmf(point):.1%}")
plt.annotate(
    "the worst 5% of years", (7, 0.008), (6.6, 0.08), arrowprops={"arrowstyle": "->"}, ha="center"
)
plt.xlabel("paid in a year, in thousands")
plt.ylabel("density, and probability (arrows)")

if __name__ == "__main__":
    plt.show()

"""Hill's estimator

A density falls like x^-1.8. How far off is Hill's estimate of that exponent, from a sample of 21?
And from other sizes? The example is from Korzeń and Jaroszewicz's paper on PaCAL.
"""

import matplotlib.pyplot as plt

from pacalpy import ParetoDistr, iid_sum, log

exponent = 1.8


def estimate(n):
    return 1 + n / iid_sum(log(ParetoDistr(exponent - 1)), n)


hill = estimate(21)
low, high = hill.interval(0.95)
print(f"mean {hill.mean():.10f}, median {hill.median():.10f}")
print(f"95% interval {low:.10f} to {high:.10f}")

sizes = [4, 5, 6, 8, 10, 13, 17, 21, 27, 35, 45, 60]
estimates = [estimate(n) for n in sizes]
lows, highs = zip(*(each.interval(0.95) for each in estimates), strict=True)
plt.fill_between(sizes, lows, highs, alpha=0.18, label="95% interval")
plt.plot(sizes, [each.mean() for each in estimates], label="mean")
plt.plot(sizes, [each.mode() for each in estimates], "--", label="mode")
plt.axhline(exponent, color="k", linewidth=0.8, label="true exponent")
plt.xlabel("size of the sample")
plt.ylabel("estimate")
plt.legend()

if __name__ == "__main__":
    plt.show()

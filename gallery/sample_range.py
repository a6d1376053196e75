"""The range of a sample

A control chart estimates a standard deviation from the range of a few normal values. Its constants
d2 and d3, the mean and the deviation of that range, are looked up to three decimals. What are they?
"""

import matplotlib.pyplot as plt

from pacalpy import IJthOrderStatsNDDistr, NormalDistr, propagate

ranges = {}
for n in (2, 5, 10, 25):
    extremes = IJthOrderStatsNDDistr(NormalDistr(), n, 1, n)
    least, greatest = extremes.marginals
    ranges[n] = propagate(greatest - least, given=extremes)
    print(f"n = {n:2}: d2 = {ranges[n].mean():.9f}, d3 = {ranges[n].std():.9f}")

for shade, (n, spread) in zip((0.4, 0.6, 0.8, 1.0), ranges.items(), strict=True):
    spread.plot(0, 7, color=plt.cm.Blues(shade), label=f"n = {n}")
    plt.vlines(spread.mean(), 0, spread.pdf(spread.mean()), plt.cm.Blues(shade), ":")
plt.xlabel("range, in standard deviations, with d2 dotted")
plt.ylabel("density")
plt.legend()

if __name__ == "__main__":
    plt.show()

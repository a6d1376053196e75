"""The extreme value theorem

The greatest of n normal values tends to Gumbel's law, but slowly. If a thousand sensors have normal
noise, what level does the greatest pass only once in a thousand readings?
"""

import matplotlib.pyplot as plt

from pacalpy import GumbelDistr, NormalDistr, iid_max

noise = NormalDistr()


def limit_law(n):
    location = noise.isf(1 / n)
    return GumbelDistr(location, 1 / (n * noise.pdf(location)))


level, limit_level = iid_max(noise, 1000).isf(0.001), limit_law(1000).isf(0.001)
print(f"{level:.10f} standard deviations; Gumbel's law says {limit_level:.10f}")

for n in (10, 1000, 10**6):
    greatest = iid_max(noise, n)
    greatest.plot(0, 6.5, color="C0", label="exact")
    limit_law(n).plot(0, 6.5, color="C1", linestyle="--", label="Gumbel's law")
    plt.text(greatest.mode(), greatest.pdf(greatest.mode()) + 0.07, f"n = {n:,}", ha="center")
plt.ylim(0, 2.1)
plt.xlabel("the greatest of n values, in standard deviations")
plt.ylabel("density")
plt.legend(handles=plt.gca().lines[:2], loc="upper left")

if __name__ == "__main__":
    plt.show()

"""A failure in a million million

The year's greatest load on a tie rod follows Gumbel's law, and the rod's strength is normal. How
likely is the load to exceed the strength? Sampling would need 10¹⁴ draws to say within 10%.
"""

import matplotlib.pyplot as plt

from pacalpy import GumbelDistr, NormalDistr

load = GumbelDistr(104, 8)  # kN
strength = NormalDistr(350, 20)
margin = strength - load

print(f"probability of failure {margin.cdf(0):.9e}")

plt.yscale("log")
margin.plot(-50, 380, coverage=(-50, 0), color="C3", label="exact")
margin.hist(10**6, -50, 380, bins=60, rng=1, alpha=0.6, label="a million draws")
plt.annotate(
    f"failure:\n{margin.cdf(0):.2e}",
    (-12, 1e-15),
    (30, 1e-15),
    arrowprops={"arrowstyle": "->"},
    va="center",
)
plt.ylim(1e-17, 1)
plt.xlabel("strength less load, in kN")
plt.ylabel("density")
plt.legend(loc="upper left")

if __name__ == "__main__":
    plt.show()

"""A p-curve, and power

Two groups of 20 differ in truth by half a standard deviation. How often does a t test find that at
the 5% level, and how many of the significant p-values are below 0.01?
"""

import math

import matplotlib.pyplot as plt

from pacalpy import Lt, NoncentralTDistr, StudentTDistr, cupid


def p_value(effect, n=20):
    freedom = 2 * n - 2
    statistic = NoncentralTDistr(freedom, effect * math.sqrt(n / 2))
    return cupid.AttainP(statistic, StudentTDistr(freedom))


p = p_value(0.5)
significant = p | Lt(0.05)
print(f"power {p.cdf(0.05):.10f}; below 0.01: {significant.cdf(0.01):.10f} of the significant")

for effect, color in ((0, "gray"), (0.5, "C0"), (1, "C1")):
    p_of_effect = p_value(effect)
    label = f"effect {effect}, power {p_of_effect.cdf(0.05):.0%}"
    (p_of_effect | Lt(0.05)).plot(0, 0.05, color=color, label=label)
plt.ylim(0, 80)
plt.xlabel("p-value, given that it is significant")
plt.ylabel("density")
plt.legend()

if __name__ == "__main__":
    plt.show()

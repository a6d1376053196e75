"""Calibrating a mass

A 100 g weight is compared with a standard, in air, as in the example of JCGM 101. How uncertain is
its mass? To first order the densities do not matter. In truth they give half of the variance.
"""

import matplotlib.pyplot as plt

from pacalpy import NormalDistr, UniformDistr, budget

standard = NormalDistr(100_000, 0.05, sym="standard")  # mg
added = NormalDistr(1.234, 0.02, sym="added mass")
air_excess = UniformDistr(-0.1, 0.1, sym="density of air - 1.2")  # kg / m^3
weight_density = UniformDistr(7000, 9000, sym="density of weight")
standard_density = UniformDistr(7950, 8050, sym="density of standard")

buoyancy = 1 + air_excess * (1 / weight_density - 1 / standard_density)
excess = (standard + added) * buoyancy - 100_000
accounts = budget(excess)

low, high = excess.shortest_interval(0.95)
print(accounts)
print(f"The shortest 95% interval is {low:.6f} to {high:.6f} mg.")

first_order = NormalDistr(accounts.first_order.mean, accounts.first_order.std)
excess.plot(coverage=(low, high), color="C0", label=f"exact\n{excess:.2u}")
first_order.plot(coverage=0.95, color="C1", ls="--", label=f"first order\n{first_order:.2u}")
plt.xlabel("mass above 100 g, in mg, with 95% intervals")
plt.ylabel("density")
plt.legend(labelspacing=1)

if __name__ == "__main__":
    plt.show()

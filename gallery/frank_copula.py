"""Dependent delays

Two stages of a job each take between 0 and 1 day, and a slow first stage tends to mean a slow
second one: Frank's copula joins them. How often does the job take more than 1.5 days, and what does
the first stage say about the second?
"""

import matplotlib.pyplot as plt
import numpy as np

from pacalpy import FrankCopula, UniformDistr, propagate

first, second = UniformDistr(0, 1, sym="first stage"), UniformDistr(0, 1, sym="second stage")
joint = FrankCopula(theta=4, marginals=[first, second])
total = propagate(first + second, given=joint)
median_second = joint.regfun(second, "median")

print(f"late with probability {total.sf(1.5):.10f}; if independent, {(first + second).sf(1.5):.3f}")
print(f"after a first stage of 0.9 days, the median of the second is {median_second(0.9):.10f}")

_, (left, right) = plt.subplots(1, 2)
(first + second).plot(color="gray", linewidth=1, label="independent", ax=left)
total.plot(color="C0", label="θ = 4", ax=left)
opposed = FrankCopula(theta=-4, marginals=[first, second])
propagate(first + second, given=opposed).plot(color="C1", label="θ = -4", ax=left)
left.set(xlabel="both stages, in days", ylabel="density", ylim=(0, 2.3))
left.legend(loc="upper left", handlelength=1)

x = np.linspace(0.001, 0.999, 21)
low, high = (joint.regfun(second, level)(x) for level in (0.1, 0.9))
right.fill_between(x, low, high, alpha=0.18, label="middle 80%")
right.plot(x, median_second(x), label="median")
right.plot(x, joint.regfun(second, "mean")(x), "--", color="C0", label="mean")
right.set(xlabel="first stage", ylabel="second stage, for θ = 4", ylim=(0, 1.15))
right.legend(loc="upper left", handlelength=1.5)

if __name__ == "__main__":
    plt.show()

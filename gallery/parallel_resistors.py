"""Resistors in parallel

Two resistors are known only roughly. What is their resistance in parallel, and which of them is
worth measuring? Each occurs twice in the formula, so this needs `propagate`.
"""

import matplotlib.pyplot as plt

from pacalpy import UniformDistr, budget, prob, propagate

R1, R2 = UniformDistr(0.5, 1.5, sym="R1"), UniformDistr(1.5, 2.5, sym="R2")
formula = R1 * R2 / (R1 + R2)
R = propagate(formula)
accounts = budget(formula)

print(f"R = {R:.2u} ohms, and is below 0.75 with probability {prob(R < 0.75):.10f}\n")
print(accounts)

_, (left, right) = plt.subplots(1, 2, width_ratios=(3, 2))
R.plot(coverage=0.95, color="C0", ax=left)
left.set(xlabel="R1 R2 / (R1 + R2), in ohms", ylabel="density")
accounts.plot(ax=right)

if __name__ == "__main__":
    plt.show()

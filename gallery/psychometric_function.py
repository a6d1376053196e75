"""A psychometric function

An observer says which of two intervals held a faint pattern, and so is right half of the time by
guessing. From these made-up counts, at what contrast is the observer right 75% of the time?
"""

import matplotlib.pyplot as plt
import numpy as np

from pacalpy import NormalDistr, estimation

contrasts = np.array([1, 2, 3, 4, 5, 6, 7, 8])  # percent
trials = np.full(8, 80)
correct = np.array([41, 45, 49, 60, 66, 75, 79, 80])

fit = estimation.fit_probit(NormalDistr(4, 2), contrasts, trials, correct, m=2)
threshold, error = fit.params[0], fit.stderr[0]
print(f"threshold {threshold:.3f} ± {error:.3f} percent; spread {fit.params[1]:.3f}")

x = np.linspace(0, 9, 200)
plt.plot(x, 0.5 + 0.5 * fit.distr.cdf(x), label="fitted")
plt.plot(contrasts, correct / trials, "ko", label="observed, 80 trials each")
plt.errorbar(
    threshold, 0.75, xerr=1.96 * error, fmt="C1|", capsize=4, label="threshold, within 95%"
)
plt.xlabel("contrast, in percent")
plt.ylabel("share of answers that are right")
plt.legend()

if __name__ == "__main__":
    plt.show()

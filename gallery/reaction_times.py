"""Fitting reaction times

Reaction times are often taken to be a normal part plus an exponential one. Given 400 of them,
simulated here with mu = 400, sigma = 40 and tau = 120 ms, what does maximum likelihood recover?
"""

import matplotlib.pyplot as plt
import numpy as np

from pacalpy import cupid, estimation, plotting

rng = np.random.default_rng(7)
times = rng.normal(400, 40, 400) + rng.exponential(120, 400)

fit = estimation.fit_ml(cupid.ExGauMn(350, 60, 150), times)
for name, value, error in zip(("mu", "sigma", "tau"), fit.params, fit.stderr, strict=True):
    print(f"{name} = {value:.1f} ± {error:.1f} ms")

plotting.plot_observed(times, fit.distr, bins=36, label="fitted ex-Gaussian")
plt.xlabel("reaction time, in ms")
plt.ylabel("density")
plt.legend()

if __name__ == "__main__":
    plt.show()

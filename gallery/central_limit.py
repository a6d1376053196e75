"""The central limit theorem

Is a sample of 30 enough for its mean to be normal? For exponential waiting times, how often is the
mean more than 1.96 standard errors too high, or too low? A normal law says 2.5% for each.
"""

import matplotlib.pyplot as plt

from pacalpy import ExponentialDistr, NormalDistr, iid_average


def standardised_mean(n):
    mean = iid_average(ExponentialDistr(1), n)
    return (mean - mean.mean()) / mean.std()


of_thirty = standardised_mean(30)
print(f"too high {of_thirty.sf(1.96):.8%}, too low {of_thirty.cdf(-1.96):.8%}")

for shade, n in zip((0.35, 0.55, 0.75, 0.95), (1, 2, 5, 30), strict=True):
    standardised_mean(n).plot(-3.5, 4, color=plt.cm.Blues(shade), label=f"n = {n}")
NormalDistr().plot(-3.5, 4, color="C1", linestyle="--", label="normal")
plt.xlabel("error of the mean, in standard errors")
plt.ylabel("density")
plt.legend()

if __name__ == "__main__":
    plt.show()

"""A stack of twelve tolerances

Twelve parts lie end to end, each anywhere within its tolerance. How many assemblies are more than
0.3 mm too long? The usual answer takes the sum to be normal.
"""

import matplotlib.pyplot as plt
import numpy as np

from pacalpy import NormalDistr, UniformDistr

tolerances = [0.12, 0.08, 0.05, 0.05, 0.04, 0.03, 0.025, 0.02, 0.02, 0.015, 0.01, 0.01]  # ± mm
excess = sum(UniformDistr(-tolerance, tolerance) for tolerance in tolerances)
normal = NormalDistr(0, excess.std())

limit = 0.3
print(f"too long: {1e6 * excess.sf(limit):.4f} in a million")
print(f"by the normal approximation: {1e6 * normal.sf(limit):.4f} in a million")

worst_case = excess.range()[1]
x = np.linspace(0, worst_case, 300, endpoint=False)
plt.semilogy(x, excess.sf(x), label="exact")
plt.semilogy(x, normal.sf(x), "--", label="normal approximation")
for share, offset in ((excess.sf(limit), (-90, -12)), (normal.sf(limit), (4, 5))):
    plt.plot(limit, share, "ko", markersize=4)
    plt.annotate(
        f"{1e6 * share:.0f} in a million", (limit, share), offset, textcoords="offset points"
    )
plt.axvline(worst_case, color="gray", linewidth=1)
plt.text(worst_case - 0.003, 0.5, "worst case", rotation=90, ha="right", va="top", color="gray")
plt.ylim(1e-10, 1)
plt.xlabel("excess length, in mm")
plt.ylabel("share of assemblies that are longer")
plt.legend(loc="lower left")

if __name__ == "__main__":
    plt.show()

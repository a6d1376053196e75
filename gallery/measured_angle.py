"""A measured angle

One side of a right triangle is between 1 and 2 long, and the other between 3 and 4. What is known
about the angle?
"""

import matplotlib.pyplot as plt

from pacalpy import UniformDistr, atan

Y, X = UniformDistr(1, 2), UniformDistr(3, 4)
angle = atan(Y / X)

low, high = angle.interval(0.95)
print(f"mean {angle.mean():.10f}, standard deviation {angle.std():.10f}")
print(f"95% interval {low:.10f} to {high:.10f}")

angle.plot(coverage=0.95, color="C0")
plt.text(angle.median(), 1.7, f"95% between\n{low:.4f} and {high:.4f}", ha="center")
plt.xlabel("atan(Y / X), in radians")
plt.ylabel("density")

if __name__ == "__main__":
    plt.show()

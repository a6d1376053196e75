"""A user's script. `.ci/run` runs it on the installed wheel, and checks it with mypy --strict."""

from typing import assert_type

import numpy as np
from numpy.typing import NDArray

from pacalpy import (
    Distr,
    Gt,
    NormalDistr,
    Probability,
    UniformDistr,
    atan,
    cupid,
    iid_sum,
    max,
    prob,
    propagate,
)

Y, X = UniformDistr(1, 2), UniformDistr(3, 4)
angle = assert_type(atan(Y / X), Distr)
assert abs(assert_type(angle.mean(), float) - 0.40487199179118046) < 1e-14
assert_type(angle.interval(0.95), tuple[float, float])
assert_type(angle.sf(0.55), float)
assert_type(angle.pdf([0.3, 0.4]), NDArray[np.float64])
assert_type(angle.rand(10, rng=1), NDArray[np.float64])
assert_type(max(NormalDistr() | Gt(0), 2 * iid_sum(cupid.Exponential(1), 3)), Distr)

share = assert_type(propagate(Y / (X + Y)), Distr)
assert abs(assert_type(prob(share < 0.25), Probability) - 1 / 6) < 1e-9

import mpmath
import numpy as np
import pytest


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(60):
        yield


@pytest.fixture
def assert_matches():
    """Compare a law with mpmath, from the bulk out to 1e-100 in either tail.

    `density` and `cdf` take the law's parameters and then x.
    """

    def check(law, density, cdf=None, rtol=1e-12):
        fitted = law + 0  # a formula has no closed forms
        values = [mpmath.mpf(value) for value in law.parameters()]
        levels = np.array([1e-100, 1e-9, 0.02, 0.4])
        (low, high), x = law.range(), np.concatenate([law.quantile(levels), law.isf(levels)])
        x = x[(low < x) & (x < high) & (np.abs(x) > 1e-300)]
        assert x.size >= 2
        assert abs(law.int_error()) < rtol

        logs = np.array([float(mpmath.log(density(*values, mpmath.mpf(at)))) for at in x])
        for route in (law, fitted):
            np.testing.assert_allclose(route.logpdf(x), logs, rtol=1e-15, atol=rtol)
        if cdf is not None:
            with mpmath.workdps(160):  # so that 1 - cdf keeps its digits
                masses = [cdf(*values, mpmath.mpf(at)) for at in x]
                below, above = np.array([[float(mass), float(1 - mass)] for mass in masses]).T
            for route in (law, fitted):
                np.testing.assert_allclose(route.cdf(x), below, rtol=rtol, atol=1e-140)
                np.testing.assert_allclose(route.sf(x), above, rtol=rtol, atol=1e-140)

    return check

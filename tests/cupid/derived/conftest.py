import numpy as np
import pytest
from numpy.testing import assert_allclose


@pytest.fixture
def assert_same_law():
    """Compare a law with a family that has closed forms, from the bulk far into both tails."""

    def check(law, true, rtol=1e-12, least=1e-100):
        levels = np.array([least, 1e-9, 1e-3, 0.2, 0.45])
        low, high = true.range()
        below, above = true.quantile(levels), true.isf(levels)
        if true._law().density:  # next to a finite end, the rounding of that end would show
            below = below[below - low > 1e-3 * abs(low)] if np.isfinite(low) else below
            above = above[high - above > 1e-3 * abs(high)] if np.isfinite(high) else above
        assert_allclose(law.cdf(below), true.cdf(below), rtol=rtol)
        assert_allclose(law.sf(above), true.sf(above), rtol=rtol)
        x = np.append(below, above)
        assert_allclose(law.pdf(x), true.pdf(x), rtol=rtol)
        assert_allclose(law.range(), (low, high), rtol=1e-14)
        assert abs(law.int_error()) <= max(law.error_estimate(), 1e-15) < 10 * rtol

    return check

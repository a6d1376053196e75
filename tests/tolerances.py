import pytest


def close(value, rel=1e-13, abs=0):
    """`pytest.approx` without its absolute slack of 1e-12, which any far tail would pass."""
    return pytest.approx(value, rel=rel, abs=abs)

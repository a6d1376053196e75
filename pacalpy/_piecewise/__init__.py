"""Positive functions as arms of Chebyshev panels. Knows nothing of random variables."""

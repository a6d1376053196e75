"""The compiled kernel: Chebyshev panels, their adaptive fit, and Clenshaw-Curtis integrals."""

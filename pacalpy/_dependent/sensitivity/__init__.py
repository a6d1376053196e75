"""First-order Sobol indices, with an estimate of their error."""

"""Joint laws: copulas, the normal law, order statistics and users' own densities."""

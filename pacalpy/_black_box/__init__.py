"""The study of a function that is known only by its values, as a user's is.

Nobody has declared its breaks, peaks or poles, or where its formula fails, so they are searched
for. There are three ends in view, and each needs another kind of accuracy.

As a density: relative accuracy in the logarithm, down to e^-650
    densities          the fit, and `user_densities` its front for a function that may dip below 0
    surveys, breaks    where its mass is, and where it jumps, kinks or has a pole
    extrapolation      how it goes on, past where it can be believed
    rounded_distances  the same for one of our own functions that loses digits near its anchors
As a signed function: absolute accuracy, beside its own rounding
    tables, tabulation  Chebyshev panels, and their adaptive construction
    sampled_range       how far out to sample
As a map of a variable: a slope that can be divided by
    monotone_cells, monotone_branches

`noise` measures rounding for the first two, and for `expect`.

The thresholds here are empirical. Judge a change to one by the tests of this folder and of
`_functions`, and by `python -m benchmarks.scipy_laws`, which fits SciPy's densities.
"""

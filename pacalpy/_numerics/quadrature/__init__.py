"""Integrals in one variable. `rules` has every fixed rule.

There are five adaptive integrators, because their integrands differ in what may be assumed:

  here
    lobatto                    signed, and may jump: a user's function under a density
    in_logarithms              positive, from e^-700 up, many at once: the level sets of a formula
  elsewhere
    _numerics.cubature.adaptive  probabilities, so that an unvisited tail has a known bound
    _piecewise.averages          so costly that its logarithm is interpolated first
    _ext.quadrature              a product of two panels, with bounds: the compiled convolution
"""

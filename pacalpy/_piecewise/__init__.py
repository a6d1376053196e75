"""Positive functions as arms of Chebyshev panels. Knows nothing of random variables.

density, support, positions, accuracy  the representation, places on it, and its error
features, pruning, layout, fitting     from what is known in advance, to anchors and then to a fit
combination, monotone, folding         new densities: sums, images, and images under a period
remainder                              mass that is too remote even for its logarithm
integrals, averages, spans             integrals against a density
inversion, peaks                       quantiles between doubles, and the mode
"""

"""Which inputs matter: Sobol indices for a formula, and FORM's importance factors for an event.

shares             splits a formula into independent operands, and integrates the rest
effects            the parts of a variance, and how those of operands combine
groups             an input, or those of one joint law, as a function of normal scores
responses          a formula in such groups
grids, separable,  three ways to integrate one: for a few inputs, for a sum of products, and
replicates         for many inputs
importance         an event's design point, and the direction cosines there
stationary_points  Newton's method for that point
"""

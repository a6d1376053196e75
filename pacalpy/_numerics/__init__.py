"""Numerical methods that know nothing of densities. Each job has its one home here.

doubles         the edges of the doubles, by name
double_doubles  arrays of numbers with 32 digits. `_ext.double_double` has the scalar
chebyshev       nodes, the transform to a series, and the rule for its convergence
roots           safeguarded Newton, and bisection
power_laws      the exponent of a power from three samples, for going on where sampling cannot
quadrature      fixed rules, and adaptive integrals in one variable
cubature        means over several variables
special         log-densities and incomplete functions that would otherwise cancel
summation       compensated running sums
"""

"""The operations that make one law from others.

arithmetic, powers, functions   + - * / and **, and exp, sin and their like
atom_pairs, domains             their parts: atoms with atoms, and mass outside a domain
iid, chains                     of many copies, and of many unlike operands
extremes, ranks                 order statistics, of like and of unlike variables
conditioning                    given an interval
order_conditioning              given that it is below another variable
mixtures, compounding           with weights, and with a random parameter
probability_scale               under a cdf or a quantile function
black_box_functions             under a function that is known only by its values
likelihood_ratios               under a ratio of two densities
"""

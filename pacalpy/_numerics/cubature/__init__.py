"""Means of functions of independent variables. Nothing here knows of formulas or events.

adaptive       over one or two normal scores, with breaks
sparse_grids   over many, for a smooth function
sobol          over many, for a rough one
tensor_trains  over many, for a wave
rules          Gauss's rules for any law, and the types that these share
"""

"""Many continuous variables, by the methods of structural reliability. From the top down:

laws, probabilities   choose among the methods: for a whole law, and for one event
quantile_splines      a law from its tail probabilities, with `scales` and `spline_densities`
extremes              how far a formula reaches
tilting, phases       a formula as an angle: for a rare event, and for a law
fourier               the series in that angle
choice                trials of the methods below
methods, integrands   adaptive quadrature, and grids or Sobol points round the design points
frames, partitions    the axes round a design point, and how several such points share an event
lines, conditional    what is done exactly: along a line, and over a variable that enters linearly
patterns              the chance of a Boolean function of signs
problems              events as limit states, and the probabilities that are asked of them
design_points         the likeliest points of an event, by the steps in `descent`
standard_space        all the variables as functions of normal scores, with `loadings`
score_maps            one of them
"""

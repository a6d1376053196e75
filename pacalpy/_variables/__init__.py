"""Random variables: the expression graph, and the methods that users call on it.

The graph
    node, graph, formulas, parameters   a node, walks over nodes, their text and their numbers
    operations, functions, events       what operators, `exp` and its like, and comparisons build
    conditions, iid, mixtures, defined  variables that are made from the laws of others
`Distr`, in `distr`
    pointwise, statistics               its core
    reporting, tabulation, pictures     parts that need only the core
    pacal_methods, subclassing          the part that exists only for PaCAL
Behind those
    sampling, pilot                     draws, and the trial that guards them against rounding
    dependence, cut_tails               two kinds of warning
    persistence, exported               for pickle, and for SciPy
"""

"""`Law`, which is atoms plus a density, and its values at points.

law, atoms  the representation
queries     pdf, cdf and sf
quantiles   their inverses
tails       both tails, at positions that are measured from anchors
landmarks   the places that a search or a picture must not step over
"""

"""The compiled part of the integrals over a level set g(x, y) = z of a formula."""

NEAREST = 1e-280  # the distance that stands for an anchor itself

"""Normal variables that occur only in a few sums can be exchanged for as few others."""

import numpy as np

from pacalpy._dependent.terms import ONE, Term, substituted, total, walk
from pacalpy._dependent.translation import Leaves
from pacalpy._families.symmetric import NormalDistr


def with_fewer_normals(root: Term, leaves: Leaves) -> Term:
    """As (x + y) / (x + z) needs only two. The root itself if nothing is gained."""
    terms = walk(root)
    elsewhere = {part for term in terms if term.kind != "sum" for part in term.parts}
    normals = {
        term: leaf
        for term in terms
        if term.kind == "variable" and term not in elsewhere and not term.mask & leaves.bound
        if type(leaf := leaves.variables[int(term.constant)]) is NormalDistr
    }
    sums = [term for term in terms if any(part in normals for part in term.parts)]
    if len(sums) >= len(normals):
        return root

    weights = np.array([[dict(term.pairs).get(x, 0.0) for x in normals] for term in sums])
    means = weights @ [leaf.mean() for leaf in normals.values()]
    lower = np.linalg.qr((weights * [leaf.std() for leaf in normals.values()]).T).R.T
    lower[np.abs(lower) < 1e-15 * np.abs(lower).max(axis=1, keepdims=True)] = 0.0
    standard = [leaves.add(NormalDistr()) for _ in sums]
    new: dict[Term, Term] = {}
    for term, mean, row in zip(sums, means.tolist(), lower.tolist(), strict=True):
        others = total(pair for pair in term.pairs if pair[0] not in normals)
        own = total([*zip(standard, row, strict=True), (ONE, mean + term.constant)])
        new[term] = substituted([others], new)[0] + own
    return substituted([root], new)[0]

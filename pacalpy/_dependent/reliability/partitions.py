"""How the design points of one event share it, so that each has an integral of its own."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._dependent.reliability.design_points import DesignPoints


def _contests(found: DesignPoints, owner: Indices) -> Iterator[tuple[int, Indices, Mask]]:
    """Each design point that has rivals, the rows that it owns, and those rivals."""
    has_rivals = np.bincount(found.target)[found.target] > 1
    for own in np.unique(owner[has_rivals[owner]]).tolist():
        rivals = found.target == found.target[own]
        rivals[own] = False
        yield own, np.flatnonzero(owner == own), rivals


def cell_ends(found: DesignPoints, owner: Indices, origins: Floats, lines: Floats) -> Floats | None:
    """The two t between which each line is in the part of the space that its design point has.

    A point belongs to the design point whose tangent plane it lies farthest beyond.
    """
    if not found.rank.any():
        return None
    ends = np.repeat([[-np.inf], [np.inf]], owner.size, axis=1)
    for own, rows, rivals in _contests(found, owner):
        normals = found.direction[own] - found.direction[rivals]
        slopes = (normals @ lines[own] + 1e-300)[:, None]
        gaps = (found.index[own] - found.index[rivals])[:, None]
        meets = (gaps - normals @ origins[rows].T) / slopes
        ends[0, rows] = np.where(slopes > 0, meets, -np.inf).max(axis=0)
        ends[1, rows] = np.where(slopes < 0, meets, np.inf).min(axis=0)
    ends[1] = np.maximum(ends[0], ends[1])
    return ends


def mixture_shares(found: DesignPoints, owner: Indices, scores: Floats, axes: list[int]) -> Floats:
    """Smooth shares: as in a mixture of normal laws round the design points, on these axes."""
    shares, centres = np.ones(owner.size), found.point[:, axes]
    heights = special.log_ndtr(-found.index) - 0.5 * np.sum(centres * centres, axis=1)
    for own, rows, rivals in _contests(found, owner):
        logs = scores[rows][:, axes] @ (centres[rivals] - centres[own]).T
        shares[rows] = 1 / (1 + np.exp(logs + heights[rivals] - heights[own]).sum(axis=1))
    return shares

"""How the design points of one event share it, so that each has an integral of its own."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._dependent.reliability.design_points import DesignPoints, Distance
from pacalpy._numerics.doubles import TINY


def _contests(found: DesignPoints, owner: Indices) -> Iterator[tuple[int, Indices, Mask]]:
    """Each design point that has rivals, the rows that it owns, and those rivals."""
    has_rivals = np.bincount(found.target)[found.target] > 1
    for own in np.unique(owner[has_rivals[owner]]).tolist():
        rivals = found.target == found.target[own]
        rivals[own] = False
        yield own, np.flatnonzero(owner == own), rivals


def with_frames(found: DesignPoints, distance: Distance, in_view: float) -> DesignPoints:
    """Those that need an integral of their own. Any other is in view from the point that has it."""
    is_kept = found.is_apart(distance, in_view)
    while not is_kept.all():
        kept, others = found[is_kept], np.flatnonzero(~is_kept)
        beyond = found.point[others] @ kept.direction.T - kept.index
        beyond[found.target[others, None] != kept.target] = -np.inf
        is_lost = distance(kept[beyond.argmax(axis=1)], found[others]) >= in_view
        if not is_lost.any():
            break
        is_kept[others[is_lost]] = True
    return found[is_kept]


def cell_ends(found: DesignPoints, owner: Indices, origins: Floats, lines: Floats) -> Floats | None:
    """The two t between which each line is in the part of the space that its design point has.

    A point belongs to the design point whose tangent plane it lies farthest beyond.
    """
    if not found.rank.any():
        return None
    ends = np.repeat([[-np.inf], [np.inf]], owner.size, axis=1)
    for own, rows, rivals in _contests(found, owner):
        normals = found.direction[own] - found.direction[rivals]
        slopes = (normals @ lines[own] + TINY)[:, None]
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

"""An operation on two discrete variables: every pair of atoms, or a convolution on a lattice."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from pacalpy._base.limits import MOST_ATOM_PAIRS, MOST_ATOMS, MOST_LATTICE_PRODUCTS, require_at_most
from pacalpy._base.typing import Floats
from pacalpy._laws.atoms import FEWER_ATOMS, Atoms, gathered, pooled, rounding, span_of
from pacalpy._numerics.doubles import EPSILON

Operator: TypeAlias = Callable[[Floats, Floats], Floats]

_BLOCK = 2_000_000  # pairs held in memory at a time


def pairwise(operator: Operator, x: Atoms, y: Atoms, deep: bool) -> Atoms | None:
    """The atoms of operator(X, Y). If `deep`, masses that underflow are kept by their logs."""
    if operator is np.add and not deep and len(x) * len(y) > 64 and min(len(x), len(y)) > 1:
        found = _lattice_sum(x, y)
        if found is not None:
            return found
    require_at_most(MOST_ATOM_PAIRS, len(x) * len(y), "pairs of atoms", FEWER_ATOMS)
    rows = max(1, _BLOCK // len(y))
    parts: list[Atoms | None] = []
    for start in range(0, len(x), rows):
        parts.append(_block(operator, x, slice(start, start + rows), y, deep))
        if sum(len(part or ()) for part in parts) > 1.2 * MOST_ATOMS:
            parts = [pooled(parts)]
    return pooled(parts)


def _block(operator: Operator, x: Atoms, rows: slice, y: Atoms, deep: bool) -> Atoms | None:
    a, b = x.points[rows, None], y.points[None, :]
    masses = np.outer(x.masses[rows], y.masses).ravel()
    with np.errstate(all="ignore"):
        points = operator(a, b)
        slack = rounding(points)
        if operator is np.add:
            slack += x.slack[rows, None] + y.slack
        else:
            for nudged in (operator(a + x.slack[rows, None], b), operator(a, b + y.slack)):
                slack += np.nan_to_num(np.abs(nudged - points), nan=0.0, posinf=0.0)
        limits = None
        if x.is_cut_short or y.is_cut_short:
            limits = span_of(operator(np.array(x.limits)[:, None], np.array(y.limits)))
        if not masses.all():
            limits = span_of(np.append(points, limits or ()))
    logs = np.add.outer(x.log_masses[rows], y.log_masses).ravel() if deep else None
    return gathered(points.ravel(), masses, slack.ravel(), logs, limits)


class _Lattice(NamedTuple):
    step: float
    step_error: float
    masses: Floats  # 0 at the empty sites


def _on_lattice(atoms: Atoms, step: float) -> _Lattice | None:
    offsets = atoms.points - atoms.points[0]
    sites = np.rint(offsets / step)
    if not 0 < sites[-1] <= 30 * len(atoms):
        return None
    step = offsets[-1] / sites[-1]
    slack = atoms.slack.max() + (0.0 if step.is_integer() else EPSILON * offsets[-1])
    if np.abs(offsets - sites * step).max() > 2 * slack:
        return None
    masses = np.zeros(int(sites[-1]) + 1)
    masses[sites.astype(np.intp)] = atoms.masses
    return _Lattice(step, 2 * slack / sites[-1], masses)


def _convolved(a: Floats, b: Floats) -> Floats:
    """Scaled up, to avoid slow subnormal numbers, and in blocks, so that Ctrl-C is heard."""
    a, b, total = a * 2.0**500, b * 2.0**500, np.zeros(a.size + b.size - 1)
    block = max(100, 10**9 // b.size)
    for start in range(0, a.size, block):
        part = np.convolve(a[start : start + block], b)
        total[start : start + part.size] += part
    return total * 2.0**-1000


def _lattice_sum(x: Atoms, y: Atoms) -> Atoms | None:
    """None unless both lie on lattices of one step. An FFT would lose the tails' digits."""
    step = min(np.diff(x.points).min(), np.diff(y.points).min())
    first, second = _on_lattice(x, step), _on_lattice(y, step)
    if first is None or second is None:
        return None
    if abs(first.step - second.step) > first.step_error + second.step_error:
        return None
    products = first.masses.size * second.masses.size
    require_at_most(MOST_LATTICE_PRODUCTS, products, "products of masses", FEWER_ATOMS)
    masses = _convolved(first.masses, second.masses)
    low, high = x.points[0] + y.points[0], x.points[-1] + y.points[-1]
    points = low + np.arange(masses.size) * (high - low) / (masses.size - 1)
    slack = x.slack.max() + y.slack.max()
    if slack > 0 or max(-low, high) >= 2**53 / masses.size:
        slack += 2 * EPSILON * max(-low, high)
    limits = None
    if x.is_cut_short or y.is_cut_short or not (masses[0] and masses[-1]):
        limits = (x.limits[0] + y.limits[0], x.limits[1] + y.limits[1])
    if not math.isfinite(high - low):
        return None
    return gathered(points, masses, np.full(masses.size, slack), None, limits)

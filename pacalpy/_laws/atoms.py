"""The discrete part of a law: points that carry mass."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from pacalpy._base.errors import LimitError
from pacalpy._base.limits import MOST_ATOMS, require_at_most
from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._numerics.doubles import EPSILON, HUGE, TINY
from pacalpy._numerics.summation import running_sums

NEGLIGIBLE_MASS = 1e-12  # may be dropped without a word, as where a value overflows
FEWER_ATOMS = "Round the points to a grid, or use a continuous law in place of one operand."


def rounding(points: Floats) -> Floats:
    """How far each number may be from the one that was meant. Whole numbers are exact."""
    size = np.abs(points)
    return np.where((points == np.rint(points)) & (size < 2**53), 0.0, EPSILON * size)


@dataclass(eq=False)
class Atoms:
    """Distinct points in ascending order, each with a positive mass. There is at least one."""

    points: Floats
    masses: Floats
    slack: Floats  # the rounding that each point has gathered; a number this close is that point
    logs: Floats | None = None  # of the masses, kept where those may have underflowed
    # The ends of the true support. It may go on past the points, whose masses are then too small.
    limits: tuple[float, float] = (math.inf, -math.inf)
    _sums: dict[bool, Floats] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        low, high = self.limits
        self.limits = min(low, float(self.points[0])), max(high, float(self.points[-1]))

    def __len__(self) -> int:
        return self.points.size

    @property
    def log_masses(self) -> Floats:
        return np.log(self.masses) if self.logs is None else self.logs

    @property
    def mass(self) -> float:
        return float(self.masses[0] if len(self) == 1 else self.sums(False)[-1])

    @property
    def is_cut_short(self) -> bool:
        return bool(self.limits[0] < self.points[0] or self.points[-1] < self.limits[1])

    def sums(self, upper: bool) -> Floats:
        """Item i is the mass of the atoms before number i, or of those from it on."""
        if upper not in self._sums:
            self._sums[upper] = running_sums(self.masses, upper)
        return self._sums[upper]

    def log_sums(self, upper: bool) -> Floats:
        with np.errstate(divide="ignore"):
            plain = np.log(self.sums(upper))
        if self.logs is None:
            return plain
        logs = np.logaddexp.accumulate(np.append(-np.inf, self.logs[::-1] if upper else self.logs))
        return np.where(plain > -680, plain, logs[::-1] if upper else logs)

    def count_through(self, x: Floats) -> Indices:
        """How many atoms are at or below x."""
        return np.searchsorted(self.points - self.slack, x, side="right")

    def count_below(self, x: Floats) -> Indices:
        return np.searchsorted(self.points + self.slack, x, side="left")

    def snapped(self, x: Floats) -> Floats:
        """With each number that differs from an atom only by rounding moved onto it."""
        through = self.count_through(x)
        return np.where(self.count_below(x) < through, self.points[through - 1], x)

    def selected(self, keep: Mask, limits: tuple[float, float] | None = None) -> "Atoms | None":
        if not keep.any():
            return None
        logs = None if self.logs is None else self.logs[keep]
        limits = limits or (math.inf, -math.inf)
        return Atoms(self.points[keep], self.masses[keep], self.slack[keep], logs, limits)

    def weighted(self, weight: float, log_weight: float | None = None) -> "Atoms | None":
        """With the masses times a weight. Give its logarithm if it may be beyond doubles."""
        if weight == 1:
            return self
        log_weight = math.log(weight) if log_weight is None else log_weight
        logs = None if self.logs is None and abs(log_weight) < 20 else self.log_masses + log_weight
        if logs is None:
            return gathered(self.points, self.masses * weight, self.slack, None, self.limits)
        plain = (self.masses > TINY) & (TINY < weight < HUGE)
        masses = np.where(plain, self.masses * min(weight, HUGE), np.exp(logs))
        return Atoms(self.points, masses, self.slack, logs, self.limits)

    def mapped(self, function: Callable[[Floats], Floats]) -> "Atoms | None":
        """The atoms of function(X), which has to be defined at every point."""
        with np.errstate(all="ignore"):
            points = function(self.points)
            slack = rounding(points)
            if self.slack.any():
                up = np.abs(function(self.points + self.slack) - points)
                down = np.abs(function(self.points - self.slack) - points)
                slack += np.nan_to_num(np.fmax(up, down), nan=0.0, posinf=0.0)
            limits = span_of(function(np.array(self.limits))) if self.is_cut_short else None
        return gathered(points, self.masses, slack, self.logs, limits)


def span_of(values: Floats) -> tuple[float, float] | None:
    known = values[~np.isnan(values)]
    return (float(known.min()), float(known.max())) if known.size else None


def atom_at(point: float, mass: float = 1.0, log_mass: float | None = None) -> Atoms | None:
    if mass == 0 and (log_mass is None or log_mass == -math.inf):
        return None
    slack = 0.0 if float(point).is_integer() and abs(point) < 2**53 else EPSILON * abs(point)
    logs = None if log_mass is None or mass > TINY else np.array([log_mass])
    return Atoms(np.array([point + 0.0]), np.array([mass]), np.array([slack]), logs)


def gathered(
    points: Floats,
    masses: Floats,
    slack: Floats | None = None,
    logs: Floats | None = None,
    limits: tuple[float, float] | None = None,
) -> Atoms | None:
    """Atoms from points in any order. Those that differ only by rounding become one."""
    slack = rounding(points) if slack is None else slack
    keep = masses > 0 if logs is None else logs > -np.inf
    finite = np.isfinite(points)
    if not finite.all():
        if masses[~finite].sum() > NEGLIGIBLE_MASS:
            raise LimitError(
                "A discrete variable takes values beyond the range of doubles. "
                "Work with its logarithm instead."
            )
        limits = span_of(np.append(points, limits or ()))
        keep &= finite
    if not keep.all():
        points, masses, slack = points[keep], masses[keep], slack[keep]
        logs = None if logs is None else logs[keep]
    if points.size == 0:
        return None

    if (points[1:] < points[:-1]).any():
        order = np.argsort(points, kind="stable")
        points, masses, slack = points[order], masses[order], slack[order]
        logs = None if logs is None else logs[order]
    with np.errstate(over="ignore"):  # from near the least double to near the greatest
        apart = np.diff(points) > np.maximum(slack[1:], slack[:-1])
    if not apart.all():
        starts = np.flatnonzero(np.append(True, apart))
        group = np.append(0, np.cumsum(apart))
        surest = np.flatnonzero(slack == np.minimum.reduceat(slack, starts)[group])
        chosen = points[surest[np.searchsorted(surest, starts)]]
        slack = np.maximum.reduceat(np.maximum(slack, np.abs(points - chosen[group])), starts)
        points, masses = chosen, np.add.reduceat(masses, starts)
        logs = None if logs is None else np.logaddexp.reduceat(logs, starts)
    require_at_most(MOST_ATOMS, points.size, "atoms", FEWER_ATOMS)
    points = np.where(np.abs(points) <= slack, 0.0, points)
    return Atoms(points, masses, slack, logs, limits or (math.inf, -math.inf))


def pooled(parts: Sequence[Atoms | None]) -> Atoms | None:
    """The atoms of all the parts together."""
    present = [part for part in parts if part is not None]
    if len(present) < 2:
        return present[0] if present else None
    any_logs = any(part.logs is not None for part in present)
    cut_short = [end for part in present if part.is_cut_short for end in part.limits]
    return gathered(
        np.concatenate([part.points for part in present]),
        np.concatenate([part.masses for part in present]),
        np.concatenate([part.slack for part in present]),
        np.concatenate([part.log_masses for part in present]) if any_logs else None,
        span_of(np.array(cut_short)),
    )

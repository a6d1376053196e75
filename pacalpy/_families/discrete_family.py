"""The bases of the discrete families: a list of atoms, and a formula on the whole numbers."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pacalpy._algebra.mixtures import nominal
from pacalpy._base.checks import (
    NON_NEGATIVE,
    require_row,
    require_total,
)
from pacalpy._base.limits import MOST_ATOMS, require_at_most
from pacalpy._base.typing import Array, Floats
from pacalpy._families.long_counts import TailFormula, from_tails
from pacalpy._laws.atoms import Atoms, atom_at, gathered
from pacalpy._laws.law import Law, law_of
from pacalpy._numerics.doubles import EPSILON
from pacalpy._piecewise.accuracy import USUAL_DEPTH, Error
from pacalpy._variables.distr import Distr
from pacalpy._variables.node import open_uniforms
from pacalpy._variables.pointwise import Query


class DiscreteDistr(Distr):
    """A law with the mass ``pi[i]`` at the point ``xi[i]``.

    Parameters
    ----------
    xi : array_like
        The points, in any order. Repeats add up.
    pi : array_like
        Their masses. A total above 1.01 is an error; any other is kept, with a warning if it is
        not 1.
    sym : str, optional
        A name for the variable.
    normalize : bool
        Whether to rescale the masses to a total of 1.
    """

    def __init__(
        self,
        xi: Array = (0.0, 1.0),
        pi: Array = (0.5, 0.5),
        sym: Any = None,
        *,
        normalize: bool = False,
    ) -> None:
        super().__init__(sym=sym)
        name = self._title()
        points, masses = require_row(name, "xi", xi), require_row(name, "pi", pi, NON_NEGATIVE)
        if points.size != masses.size:
            raise ValueError(
                f"{name}: there are {points.size} points in xi but {masses.size} masses in pi. "
                "Give one mass for each point."
            )
        masses /= require_total(name, "pi", float(masses.sum()), normalize)
        self._points, self._masses = self._setting("xi", points), self._setting("pi", masses)

    def _atoms(self, depth: float) -> Atoms | None:
        return gathered(self._points, self._masses)

    def _total(self, atoms: Atoms) -> float:
        return nominal(atoms.mass)

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        atoms = self._atoms(depth)
        assert atoms is not None
        return law_of(atoms, None, depth, self._total(atoms), Error(2 * EPSILON))

    def __getattr__(self, name: str) -> list[float]:
        # xi and pi are listed on demand. They are no properties, since subclasses assign them.
        if name not in ("xi", "pi"):
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        atoms = self._law_at(USUAL_DEPTH).atoms
        assert atoms is not None
        return (atoms.points if name == "xi" else atoms.masses).tolist()  # type: ignore[no-any-return]


def counting_atoms(
    log_mass: Callable[[Floats], Floats],
    mode: float,
    spread: float,
    limits: tuple[float, float],
    depth: float,
) -> Atoms | None:
    """The atoms of a law on the integers, from its mode out to where they no longer matter."""
    ends = []
    for side, limit in zip((-1, 1), limits, strict=True):
        reach = 8 * spread + 8
        while side * (limit - mode) > reach and (
            log_mass(np.array([np.rint(mode + side * reach)]))[0] > -depth - 50
        ):
            reach *= 1.5
        ends.append(limit if side * (limit - mode) <= reach else np.rint(mode + side * reach))
    require_at_most(MOST_ATOMS, ends[1] - ends[0], "atoms", "Use a continuous approximation.")
    points = np.arange(ends[0], ends[1] + 1.0)
    logs = log_mass(points)
    logs[logs < -depth - 44] = -np.inf
    return gathered(points, np.exp(logs), np.zeros_like(points), logs, limits)


class Counting(DiscreteDistr):
    """A law on the whole numbers in `_limits`. A subclass gives `_log_mass` and `_known_moments`.

    Masses come from the formula, so a likelihood needs no list of atoms.
    """

    _limits: tuple[float, float] = (0.0, math.inf)

    def _log_mass(self, k: Floats) -> Floats:
        """For whole k within the limits, if those are not equal."""
        raise TypeError(f"{self._title()} does not give its masses.")

    def _mass(self, k: Floats) -> Floats:
        return np.exp(self._log_mass(k))

    def _long_tails(self) -> TailFormula | None:
        """A formula for the tails. Give one at least where the atoms would run into millions."""
        return None

    def _bulk(self, depth: float) -> tuple[float, float]:
        """A centre and a spread. From eight spreads out, the masses must only fall."""
        return self.mean(), self.std()

    def _atoms(self, depth: float) -> Atoms | None:
        if self._limits[0] == self._limits[1]:
            return atom_at(self._limits[0])
        return counting_atoms(self._log_mass, *self._bulk(depth), self._limits, depth)

    def _total(self, atoms: Atoms) -> float:
        return 1.0

    def _bounds(self) -> tuple[float, float]:
        return float(self._limits[0]), float(self._limits[1])

    def _closed_form(self, query: Query, x: Floats) -> Floats | None:
        low, high = self._limits
        if low == high:
            return None
        if query not in ("pdf", "pmf", "logpdf"):
            tails = self._long_tails()
            with np.errstate(all="ignore"):
                return None if tails is None else from_tails(tails, self._limits, query, x)
        formula, nothing = (self._log_mass, -np.inf) if query == "logpdf" else (self._mass, 0.0)
        is_atom = (low <= x) & (x <= high) & (x == np.rint(x)) & np.isfinite(x)
        values = np.where(np.isnan(x), np.nan, nothing)
        counts, where = np.unique(x[is_atom], return_inverse=True)
        with np.errstate(all="ignore"):
            values[is_atom] = formula(counts)[where]
        return values

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        return self._values("quantile", open_uniforms(n, rng))

"""A variable in other forms: bins, ideal scores, columns of values, sweeps, and a SciPy law."""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from pacalpy._base.checks import (
    POSITIVE_SHARE,
    as_floats,
    is_number,
    require,
    require_row,
    require_whole,
)
from pacalpy._base.limits import MOST_ATOMS, MOST_DRAWS, require_at_most
from pacalpy._base.typing import Array, Floats
from pacalpy._laws.atoms import Atoms
from pacalpy._variables.parameters import chosen_parameter
from pacalpy._variables.statistics import Statistics

if TYPE_CHECKING:
    from concurrent.futures import Executor

_ROUNDING = 1e-9  # a count or a share that misses its mark by less than this has reached it
_FEW_ATOMS = 20
_COLUMNS = ("pdf", "cdf", "hazard")


class Tabulation(Statistics):
    def make_bins(self, min_prob: float) -> Floats:
        """The upper edges of bins that each hold about `min_prob`. The last is the support's top.

        With a density, they are the quantiles at i / m, for m = ceil(1 / min_prob). A discrete
        variable has a bin for each atom if there are at most 20. Otherwise a bin is closed once
        it holds `min_prob`, and a short remainder joins the last.

        Parameters
        ----------
        min_prob : float
            The share of a bin: above 0, and at most 1.
        """
        share = require("make_bins", "min_prob", min_prob, POSITIVE_SHARE)
        law = self._law()
        if law.density is None and law.atoms:
            return np.append(_inner_edges(law.atoms, share), law.bounds[1])
        require_at_most(MOST_ATOMS, 1 / share, "bins", "Raise min_prob.")
        count = math.ceil(1 / share - _ROUNDING)
        return np.unique(self.quantile(np.arange(1, count + 1) / count))

    def scores_for_hist(self, edges: Array, n: int) -> Floats:
        """n sorted scores, at the middles of bins, whose histogram is nearest to the law's.

        Each bin gets the whole part of its share of n. The rest go to the largest remainders, and
        of equal ones to the lower bin.

        Parameters
        ----------
        edges : array_like
            The edges of the bins, ascending. A bin includes its upper edge.
        n : int
            The number of scores.
        """
        marks = require_row("scores_for_hist", "edges", edges)
        count = require_whole("scores_for_hist", "n", n, 0)
        require_at_most(MOST_DRAWS, count, "scores", "Ask for fewer.")
        if marks.size < 2 or not (np.diff(marks) > 0).all():
            raise ValueError(
                f"scores_for_hist: edges must be two or more ascending numbers, got {edges!r:.80}."
            )
        masses = self._between(marks[:-1], marks[1:])
        if not masses.sum() > 0:
            raise ValueError(
                f"scores_for_hist: {self!r:.80} has no probability between the edges "
                f"{marks[0]:g} and {marks[-1]:g}. Move them to where it lies."
            )
        shares = count * (masses / masses.sum())
        counts = np.floor(shares + _ROUNDING).astype(np.intp)
        remainders = shares - counts
        spare = count - int(counts.sum())
        if spare > 0:
            last = np.sort(remainders)[-spare]
            remainders[np.abs(remainders - last) < _ROUNDING] = last
            counts[np.argsort(-remainders, kind="stable")[:spare]] += 1
        return np.repeat(marks[:-1] / 2 + marks[1:] / 2, counts)

    def table(self, names: str | Sequence[str], x: Array | int | None = None) -> Floats:
        """A row for each x: x itself, and then each of the named functions at it.

        Parameters
        ----------
        names : str or sequence of str
            Any of "pdf", "cdf" and "hazard", or else "mgf" alone.
        x : array_like or int, optional
            The points, or how many (100 by default) to space equally over the
            support. An infinite end is replaced by the point that cuts off 0.001. For "mgf" the
            range is from -1 / std to 1 / std.
        """
        columns = (
            list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
        )
        if not columns or (columns != ["mgf"] and any(name not in _COLUMNS for name in columns)):
            raise ValueError(
                f"table: names must be some of {_COLUMNS}, or 'mgf' alone, got {names!r:.80}."
            )
        if x is None or is_number(x):
            rows = require_whole("table", "x, as a number of rows,", 100 if x is None else x, 2)
            require_at_most(MOST_ATOMS, rows, "rows", "Ask for fewer.")
            points = np.linspace(*self._table_range(columns == ["mgf"]), rows)
        else:
            points = as_floats("table", "x", x)
        if points.ndim != 1:
            raise ValueError(f"table: x must have one dimension, got the shape {points.shape}.")
        return np.column_stack([points, *(getattr(self, str(name))(points) for name in columns)])

    def _table_range(self, for_mgf: bool) -> tuple[float, float]:
        from pacalpy._drawing import framing

        if for_mgf:
            return framing.mgf_window(self.std(), repr(self), "Pass the points as x.")
        return framing.support_window(self._law())

    def sweep(
        self,
        index: int,
        values: Iterable[float],
        name: str,
        *args: Any,
        executor: "Executor | None" = None,
    ) -> Floats:
        """The results of a method, as one parameter takes each of several values.

        On a terminal, a progress bar appears after a second.

        Parameters
        ----------
        index : int
            The parameter's place in `parameters`, counted from 0.
        values : iterable of float
            The values that it takes in turn.
        name : str
            The method, such as "mean" or "cdf".
        *args
            Its arguments.
        executor : concurrent.futures.Executor, optional
            Where to compute, if not in this thread.

        Returns
        -------
        ndarray
            With one item along its first axis for each value.
        """
        from pacalpy._base.batches import map_with_progress

        place, _ = chosen_parameter("sweep", self, index)
        is_public = isinstance(name, str) and not name.startswith("_")
        if not (is_public and callable(getattr(self, name, None))):
            raise ValueError(
                f"sweep: name must be that of a method, such as 'mean' or 'cdf', got {name!r:.80}."
            )
        if not isinstance(values, Iterable):
            raise TypeError(f"sweep: values must be a list of numbers, got {values!r:.80}.")
        work = partial(_with_value, self, place, name, args)
        return np.array(map_with_progress("sweep", work, values, executor))

    def to_scipy(self) -> Any:
        """The same law as a frozen `scipy.stats` distribution, for `kstest`, `probplot` and so on.

        A purely discrete variable becomes an ``rv_discrete``. Any other becomes an
        ``rv_continuous``; if it has atoms, they count in everything but ``pdf``.
        """
        from pacalpy._variables.exported import exported

        return exported(self)


def _with_value(distr: Any, index: int, name: str, args: tuple[Any, ...], value: float) -> Any:
    return getattr(distr.with_parameters({index: value}), name)(*args)


def _inner_edges(atoms: Atoms, share: float) -> Floats:
    if len(atoms) <= _FEW_ATOMS and not atoms.is_cut_short:
        return atoms.points[:-1]
    least, below, above = share * (1 - _ROUNDING), atoms.sums(False), -atoms.sums(True)
    closed: list[int] = []
    start = 0
    while True:
        sums = below if below[start] < 0.5 else above  # whichever has the smaller rounding here
        start = max(int(np.searchsorted(sums, sums[start] + least)), start + 1)
        if start >= len(atoms) or -above[start] < least:
            return atoms.points[closed]
        closed.append(start - 1)

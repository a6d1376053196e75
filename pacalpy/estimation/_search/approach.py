"""From a bad start to a fair one, by bringing the laws' quantiles to those of the data.

Far from the data a likelihood is zero, or flat, or dear to compute. Quantiles are none of these.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, islice, product
from typing import NamedTuple

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats
from pacalpy._variables.distr import Distr
from pacalpy.estimation._search.objective import Iterate, Objective, replaced, without
from pacalpy.estimation._search.squares import Misses, least_squares
from pacalpy.measures._criteria import Criterion, Moments

_REMOTE = 12.0  # the logarithm of a ratio of widths that small steps are not trusted to close
_MOST_RULES = 200
_WIDENINGS = (2.0, 4.0, 8.0, 16.0, 32.0)  # logarithms. Finer ones cost more, and overshoot less


class Sketch(NamedTuple):
    """A few quantiles of one set of data."""

    xs: Floats
    ps: Floats
    spread: float
    reach: tuple[float, float] | None

    def quantiles(self, d: Distr) -> Floats:
        """Those of d; if they are atoms, and so move in jumps, those of a like normal law."""
        quantiles = d.quantile(self.ps)
        return d.mean() + d.std() * special.ndtri(self.ps) if d.pmf(quantiles).any() else quantiles

    def misses(self, d: Distr) -> Floats:
        """That of the middle quantile, then the log ratios of the gaps between them all."""
        quantiles, middle = self.quantiles(d), self.xs.size // 2
        ratios = np.diff(quantiles) / np.diff(self.xs)
        return np.append((quantiles[middle] - self.xs[middle]) / self.spread, np.log(ratios))

    def overhang(self, d: Distr) -> Floats:
        """How far the data stick out of d's support at either end, with a little to spare."""
        if self.reach is None:
            return np.zeros(2)
        reach = np.array(self.reach)
        spare = np.minimum(0.02 * self.spread, np.where(reach == 0, np.inf, 0.1 * np.abs(reach)))
        return np.asarray(np.fmax((d.range() - reach) * [1, -1] + spare, 0.0) / self.spread)


def _sketch(criterion: Criterion) -> Sketch | None:
    outline = criterion.outline()
    if outline is None:
        return None
    usable = np.isfinite(outline.xs) & (outline.ps > 0) & (outline.ps < 1 - 1e-12)
    xs, ps = outline.xs[usable], outline.ps[usable]
    if xs.size == 0:
        return None
    if xs.size > 7:
        grid = np.linspace(np.clip(0.05, ps[0], ps[-1]), np.clip(0.95, ps[0], ps[-1]), 7)
        xs, ps = np.interp(grid, ps, xs), grid
    rising = np.append(True, (np.diff(xs) > 0) & (np.diff(ps) > 0))
    xs, ps = xs[rising], ps[rising]
    return Sketch(xs, ps, float(xs[-1] - xs[0]) or abs(float(xs[0])) or 1.0, outline.reach)


class Approach:
    def __init__(self, objective: Objective, axes: Sequence[int]) -> None:
        self._objective, self._axes = objective, axes
        self._plain = [axis for axis in axes if not objective.is_logarithmic[axis]]
        sketches = [_sketch(criterion) for criterion in objective.problem.criteria]
        self._sketches = {i: sketch for i, sketch in enumerate(sketches) if sketch}
        lengths = [sketch.xs.size for sketch in self._sketches.values()]
        self._is_place = np.array([i == 0 for length in lengths for i in range(length)], dtype=bool)

    def _misses(self, laws: Sequence[Distr]) -> Floats:
        return np.concatenate([each.misses(laws[i]) for i, each in self._sketches.items()])

    @property
    def has_sketches(self) -> bool:
        return bool(self._sketches)

    def is_far(self, x: Floats) -> bool:
        if not self._sketches:
            return True
        misses = self._objective.ask(x, self._misses)
        if misses is None:
            return False
        gaps = misses[~self._is_place]
        is_misplaced = np.abs(misses[self._is_place]).max() > 2
        return bool(is_misplaced or (gaps.size and abs(np.median(gaps)) > math.log(10)))

    def nearer(self, x: Floats) -> Iterate:
        """A point whose laws are about where the data are, and about as wide."""
        objective, criteria = self._objective, self._objective.problem.criteria
        moments = [each for each in criteria if isinstance(each, Moments)]
        if self._axes and moments:
            misses = _relative_misses(moments, bool(objective.ask(x, _are_positive)))
            return objective.at(
                least_squares(objective, misses, self._in_their_unit(x), self._axes)
            )
        if not (self._axes and self._sketches):
            return objective.at(x)

        x = self._shifted(self._resized(self._stretched(self._in_their_unit(x))))
        moves, slopes = self._shifts(x)
        ignored = slopes @ np.linalg.pinv(slopes)  # what a shift can mend should change no shape
        shaping = list(self._axes)
        for move in moves.T[::-1]:  # each shift takes the place of one parameter
            shaping.remove(next(axis for axis in shaping if move[axis]))

        def shapes(laws: Sequence[Distr]) -> Floats:
            misses = self._misses(laws)
            return np.arcsinh(misses - ignored @ misses)

        def covering(laws: Sequence[Distr]) -> Floats:
            overhangs = [each.overhang(laws[i]) for i, each in self._sketches.items()]
            return np.append(np.arcsinh(self._misses(laws)), 100 * np.arcsinh(overhangs))

        x = least_squares(objective, shapes, x, shaping) if shaping else x
        iterate = objective.at(self._shifted(x))
        if iterate.f < math.inf:
            return iterate
        return self._widened(
            self._covering(least_squares(objective, covering, iterate.x, self._axes))
        )

    def _widened(self, x: Floats) -> Iterate:
        """With a tail in which the chance of a remote value no longer underflows, if need be."""
        iterate = self._objective.at(x)
        axes = without(self._axes, *self._plain)
        steps = product(_WIDENINGS, axes, (1, -1))
        trials = (self._objective.along(iterate, axis, side * step) for step, axis, side in steps)
        return next((each for each in chain([iterate], trials) if each.f < math.inf), iterate)

    def _covering(self, x: Floats) -> Floats:
        """With ends that reach a remote value, which has no weight among the quantiles."""

        def overhang(y: Floats) -> float:
            def total(laws: Sequence[Distr]) -> float:
                return sum(s.spread * s.overhang(laws[i]).sum() for i, s in self._sketches.items())

            found = self._objective.ask(y, total)
            return math.inf if found is None else found

        least = overhang(x)
        for axis, side in product(self._axes, (1, -1)):
            step = side * (least if axis in self._plain else 1.0)
            while (
                least and (less := overhang(y := self._objective.moved(x, [axis], [step]))) < least
            ):
                x, least, step = y, less, 2 * step
        return x

    def _in_their_unit(self, x: Floats) -> Floats:
        """Laws that are many decades too wide or narrow, as they would be in another unit.

        Each parameter may be a length, a rate, a pure number or the logarithm of a length.
        """
        objective, axes = self._objective, list(self._axes)
        before = objective.ask(x, self._log_width)
        if before is None or not _REMOTE < abs(before) < 700:
            return x

        def changed(rules: Sequence[int], shift: float) -> Floats:
            y, factor = x.copy(), math.exp(shift)
            y[axes] = np.choose(
                rules, [x[axes] * factor, x[axes], x[axes] / factor, x[axes] + shift]
            )
            return y

        def marks(laws: Sequence[Distr]) -> Floats:
            return np.concatenate([law.quantile([0.1, 0.4, 0.8]) for law in laws])

        # A small change of unit shows which is which, and costs no more than the start does.
        old = objective.ask(x, marks)
        choices = product(*(range(4 if axis in self._plain else 3) for axis in axes))
        for rules in islice(choices, _MOST_RULES if old is not None else 0):
            new = objective.ask(changed(rules, math.log(2)), marks)
            if new is not None and old is not None and np.allclose(new, 2 * old, 1e-6, 0):
                y = changed(rules, -before)
                return x if objective.ask(y, marks) is None else y
        return x

    def _log_width(self, laws: Sequence[Distr]) -> float:
        """The logarithm of how many times wider than the data the laws are; nan if unknown."""
        logs = list(self._misses(laws)[~self._is_place]) if self._sketches else []
        for each, law in zip(self._objective.problem.criteria, laws, strict=True):
            if isinstance(each, Moments) and 2 in each.orders:
                logs.append(np.log(law.var() / each.targets[each.orders == 2][0]) / 2)
        return float(np.median(logs)) if logs else math.nan

    def _stretched(self, x: Floats) -> Floats:
        """Parameters that are all positions, as a triangle's are, spread about their mean."""
        before = self._objective.ask(x, self._misses)
        if len(self._plain) < 2 or before is None or self._is_place.all():
            return x
        stretched, centre = x.copy(), x[self._plain].mean()
        factor = np.exp(-np.median(before[~self._is_place]))
        stretched[self._plain] = centre + factor * (x[self._plain] - centre)
        after = self._objective.ask(stretched, self._misses)
        is_as_meant = after is not None and abs(np.median(after[~self._is_place])) < 0.01
        return stretched if is_as_meant else x

    def _resized(self, x: Floats) -> Floats:
        """Before any move, which would round a tiny width away and be lost in a huge one."""
        axes = [axis for axis in self._axes if axis not in self._plain]

        def gaps(laws: Sequence[Distr]) -> Floats:
            log_ratios: Floats = self._misses(laws)[~self._is_place]
            return np.arcsinh(log_ratios)

        before = self._objective.ask(x, gaps)
        if not axes or before is None or not before.size or abs(np.median(before)) < 3.5:
            return x
        return least_squares(self._objective, gaps, x, axes)

    def _shifts(self, x: Floats) -> tuple[Floats, Floats]:
        """Columns: moves that only shift the laws, and what each does to the misses."""
        objective = self._objective
        length = max(sketch.spread for sketch in self._sketches.values())
        singles = [length * np.eye(x.size)[axis] for axis in self._plain]
        here = objective.ask(x, self._misses)
        moves, slopes = np.empty((x.size, 0)), np.empty((self._is_place.size, 0))
        # All at once comes first, so that the parts of a mixture or a truncation stay together.
        for move in [np.sum(singles, axis=0), *singles] if len(singles) > 1 else singles:
            there = objective.ask(x + move, self._misses)
            if here is None or there is None:
                continue
            slope = np.where(self._is_place, there - here, 0.0)
            if np.abs(there - here - slope).max() < 1e-4 * min(np.abs(slope).max(), 1.0):
                wider = np.column_stack([slopes, slope])
                if np.linalg.matrix_rank(wider, rtol=1e-6) > slopes.shape[1]:
                    moves, slopes = np.column_stack([moves, move]), wider
        return moves, slopes

    def _shifted(self, x: Floats) -> Floats:
        (moves, slopes), misses = self._shifts(x), self._objective.ask(x, self._misses)
        if misses is None or moves.size == 0:
            return x
        shifted: Floats = x - moves @ (np.linalg.pinv(slopes) @ misses)
        return x if self._objective.ask(shifted, self._misses) is None else shifted


def _are_positive(laws: Sequence[Distr]) -> bool:
    return all(law.range()[0] >= 0 for law in laws)


def _relative_misses(criteria: Sequence[Moments], are_positive: bool) -> Misses:
    """Errors of moments on a scale on which each counts alike, and none flattens."""

    def misses(criterion: Moments, law: Distr) -> Floats:
        found, wanted = criterion.predictions(law), criterion.targets
        odd = np.arcsinh((found - wanted) / criterion.scales)
        is_positive = (criterion.orders % 2 == 0) | (are_positive & (criterion.orders == 1))
        return np.where(is_positive & (wanted > 0), np.log(found / wanted), odd)

    return lambda laws: np.concatenate([misses(*pair) for pair in zip(criteria, laws, strict=True)])


def neutral(objective: Objective, x: Floats, axes: Sequence[int]) -> Floats:
    """The point with each parameter at 1 where that is legal, which makes no shape extreme."""
    for axis in axes:
        low, high = objective.low[axis], objective.high[axis]
        plain = 1.0 if low < 1 < high else 0.5 * (low + high) if high < math.inf else low + 1
        if objective.ask(replaced(x, axis, plain), len):
            x = replaced(x, axis, plain)
    return x


def scattered(objective: Objective, x: Floats, axes: Sequence[int]) -> Iterator[Iterate]:
    """The last resort: ever farther points, the same on every run, at which the data can occur."""
    rng = np.random.default_rng(0)
    units = np.where(objective.is_logarithmic, 1.0, np.maximum(np.abs(x), 1.0))[list(axes)]
    for reach in np.geomspace(0.1, 8, 200 if axes else 0):
        steps = reach * rng.normal(size=len(axes)) * (rng.random(len(axes)) < 0.7)
        steps = np.where(objective.is_logarithmic[list(axes)], steps, np.sinh(steps))
        iterate = objective.at(objective.moved(x, axes, steps * units))
        if iterate.f < math.inf:
            yield iterate

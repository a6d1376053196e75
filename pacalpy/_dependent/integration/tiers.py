"""Integrates each value of a density over no more of the variables' tails than it needs."""

import math
from collections.abc import Sequence

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._dependent.integration.axes import Axis
from pacalpy._dependent.integration.effort import EFFORTS, Allowance
from pacalpy._dependent.integration.equation import Residual
from pacalpy._dependent.integration.level_sets import LevelSets
from pacalpy._dependent.integration.spaces import Space
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._numerics.double_doubles import DoubleDoubles

_FIRST_DEPTH = 8.0  # of the values that the first tier serves. Each one serves so much deeper:
_GROWTH = 2.2
_FEW_ARMS = 16  # of a single variable, which is then not worth cutting


class Tiers:
    """Level sets within axes that are cut at several depths.

    A value counts as found once the mass around it far outweighs what its tier leaves out. That
    mass is the density times the distance to the `bulk`, or to the nearest of the formula's
    `limits`, at which all of a tail may gather.
    """

    def __init__(
        self,
        residual: Residual,
        axes: Sequence[Axis],
        space: Space,
        bulk: tuple[float, float],
        limits: Sequence[DoubleDouble],
        allowance: Allowance,
    ) -> None:
        self._residual, self._axes, self._space = residual, axes, space
        (self._centre, self._width), self._limits = bulk, DoubleDoubles.of(limits)
        self._margin = 3 - math.log(EFFORTS[len(axes)].tolerance)
        self._depths = [axes[0].depth]
        # Only a variable's own law says how much its tail holds.
        is_known = all(coupling.joint._has_marginals for coupling in space.couplings)
        self._trims = is_known and (len(axes) > 1 or axes[0].count > _FEW_ARMS)
        depths = self._margin + _FIRST_DEPTH * _GROWTH ** np.arange(8)
        if self._trims and any(axis.cuts for axis in self._axes_at(depths[0])):
            self._depths[:0] = depths[depths < 0.8 * axes[0].depth].tolist()
        self._sets: dict[float, LevelSets] = {}
        self._allowance = allowance
        self._known = np.empty((2, 0))  # each z so far, in order, and the depth that it needed
        self.doubt = 0.0  # the greatest mass that an integral has left in doubt

    def log_density(self, z: DoubleDoubles) -> Floats:
        self._allowance.grant(z.high.size)
        log_lengths, logs = self._log_lengths(z), np.empty(z.high.size)
        needed = np.interp(z.high, *self._known) if self._known.size else np.zeros(logs.size)
        waiting = np.ones(logs.size, bool)
        for depth in self._depths:
            is_last = depth == self._depths[-1]
            mine = np.flatnonzero(waiting & (is_last | (needed <= depth)))
            if mine.size == 0:
                continue
            logs[mine], doubts = self._at(depth).log_density(z[mine])
            needed[mine] = self._margin - (logs + log_lengths)[mine]
            waiting[mine] = (not is_last) & (needed[mine] > depth)
            doubts = (doubts + log_lengths[mine])[~waiting[mine]]
            self.doubt = max(self.doubt, math.exp(min(doubts.max(initial=-np.inf), 0.0)))
        known = np.hstack([self._known, [z.high, np.minimum(needed, 2 * self._depths[-1])]])
        self._known = known[:, np.argsort(known[0])]
        return logs

    def _axes_at(self, depth: float) -> list[Axis]:
        return [Axis(a.density, depth, a.breaks, a.marks, self._trims) for a in self._axes]

    def _at(self, depth: float) -> LevelSets:
        if depth not in self._sets:
            axes, scale = self._axes_at(depth), abs(self._centre) + self._width
            self._sets[depth] = LevelSets(self._residual, axes, self._space, scale, self._allowance)
        return self._sets[depth]

    def _log_lengths(self, z: DoubleDoubles) -> Floats:
        gaps = np.abs((z[:, None] - self._limits).high).min(axis=1, initial=np.inf)
        return np.asarray(np.log(np.minimum(gaps, np.abs(z.high - self._centre) + self._width)))

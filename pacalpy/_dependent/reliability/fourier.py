"""The cdf of a smooth formula as a Fourier series, whatever the laws of its variables.

On a line, the ends of a bounded variable make kinks, and heavy tails make corners, which stall
every grid. The Fourier coefficients E exp(i k angle) are integrals of a smooth function all the
same. They are found an octave of k at a time, until one adds too little to matter. The error is
absolute, so the far tails are not resolved.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pacalpy._base.progress import advance
from pacalpy._base.typing import Floats, Mask
from pacalpy._dependent.cubature.rules import Estimates, Rule
from pacalpy._dependent.cubature.tensor_trains import Complexes, by_product, by_train
from pacalpy._dependent.reliability.phases import Phase

_FIRST_TERMS, _MOST_TERMS = 8, 2**16
_RANKS = (4, 7, 11, 16, 24, 36, 54, 80, 120, 180)
_SIZES = (2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 25, 31, 39, 49, 61, 77, 97, 121, 151, 189, 237, 297)
_SPREAD = 1.3  # of the sample points' scores: a fit is worst at the edge of its points
_COST_OF_POINT, _COST_OF_TERM, _COST_OF_TRIAL = 60.0, 1.0, 1e6
_GROWTH = 2.3  # of the work, from one rank to the next and from one octave to the next
_HOPE = 1.6  # an error may fall so many times faster, in logarithms, than it last did
_PAST_THE_BULK = 6.0  # k times the angle's deviation, from which the coefficients fall
# Heavy tails make the period long, and the coefficients then change slowly. So many are worked out
# in an octave, but at most so many radians apart at one deviation. The rest are interpolated.
_PER_OCTAVE, _MOST_TURN, _DEGREE = 24, 0.3, 9


class _Octave(NamedTuple):
    coefficients: Complexes
    error: float  # that they may make in the cdf


class FourierSeries:
    """It aims at an error of the cdf, and stops when the work will not even bring `enough`."""

    def __init__(self, phase: Phase, aim: float, enough: float, most_work: float) -> None:
        self._phase, self._enough, self._most_work = phase, enough, most_work
        self._coefficients = np.empty(0, complex)
        self._rank, self._sizes = 0, [0] * len(phase.order)  # as places in their tables
        self.work, self.error = 0.0, math.inf
        doubt = last = 0.0
        while (done := self._coefficients.size) < _MOST_TERMS:
            ks, before = range(done + 1, max(2 * done, _FIRST_TERMS) + 1), self.work
            if (octave := self._octave(ks, max(aim / 10, doubt / 4))) is None:
                break
            self._coefficients = np.append(self._coefficients, octave.coefficients)
            # The octaves fall by half at a jump of the density, and faster the smoother it is. But
            # the terms of a slight break may only just be showing at the end of this one.
            size, half = _greatest_effect(octave.coefficients, ks), len(ks) // 2
            fall = min(size / last, 0.5) if done else 0.5
            rest = 2 * max(
                size * fall / (1 - fall), _greatest_effect(octave.coefficients[half:], ks[half:])
            )
            doubt, last = doubt + octave.error, size
            self.error = doubt + rest
            is_falling = done and ks[-1] * phase.width > _PAST_THE_BULK
            if rest < max(0.6 * aim, doubt / 2) or (
                is_falling and self._is_beyond(rest / enough, fall, self.work - before)
            ):
                break

    def _is_beyond(self, shortfall: float, fall: float, work: float) -> bool:
        """Whether steps that each bring such a fall, at growing cost, would take too long."""
        steps = math.log(max(shortfall, 1.0)) / (-_HOPE * math.log(min(max(fall, 1e-30), 0.5)))
        return work * _GROWTH ** min(max(steps, 1.0), 99) > self._most_work - self.work

    def _octave(self, ks: range, tolerance: float) -> _Octave | None:
        """Each trial has a higher rank than the one before, new points, and other rules."""
        accuracy = 3 * tolerance / len(self._sizes)
        rules = [self._phase.rules(axis, ks, accuracy) for axis in self._phase.order]
        # The other axes damp the error of a rule, and the trials would show what is left of it.
        self._sizes = [
            self._size(k, each, ks[-1], accuracy * ks[0] / 3) for k, each in enumerate(rules)
        ]
        found: _Octave | None = None
        extra = 0  # sizes
        for place in range(max(self._rank - 2, 0), len(_RANKS)):
            sizes = np.take(_SIZES, np.add(self._sizes, extra + place % 2), mode="clip").tolist()
            sampled, rank = _sampled(ks, self._phase.width, place % 2), _RANKS[place]
            each_point = self._phase.cost + _COST_OF_POINT + _COST_OF_TERM * len(sampled)
            solving = len(sizes) * len(sampled) * (20 + rank)
            train = 1.5 * rank**2 * ((sum(sizes[1:-1]) + len(sizes)) * each_point + solving)
            work = min(train, math.prod(sizes) * each_point)
            if self.work + work > self._most_work:
                break
            self.work += work + _COST_OF_TRIAL
            advance(work)
            chosen = [each(size) for each, size in zip(rules, sizes, strict=True)]
            new = self._trial(chosen, rank if work == train else None, sampled, ks)
            before = found.error if found else math.inf
            miss = 2 * _greatest_effect(new - found.coefficients, ks) if found else math.inf
            found, self._rank = _Octave(new, miss), place
            is_slow = (
                before < math.inf
                and place > 3
                and self._is_beyond(miss / tolerance, miss / before, 3 * work)
            )
            if not miss > tolerance or (
                is_slow
                and (
                    miss < self._enough / 10
                    or self._is_beyond(10 * miss / self._enough, miss / before, 3 * work)
                )
            ):
                break
            # Then it is not the rank that is too low.
            extra += 2 * (place % 2 if work < train else miss > before / 2)
        return found if found and found.error < 1e3 * self._enough else None

    def _trial(
        self, rules: Sequence[Rule], rank: int | None, sampled: range, ks: range
    ) -> Complexes:
        if rank is None:
            found = by_product(self._phase, rules, sampled)
        else:
            points = _SPREAD * np.random.default_rng(rank).standard_normal(
                (5 * rank // 2, len(rules))
            )
            found = by_train(self._phase, rules, points[:rank], points[rank:], sampled)
        if sampled.step > 1:
            from scipy.interpolate import make_interp_spline

            found = np.asarray(make_interp_spline(sampled, found, _DEGREE)(ks), complex)
        return np.asarray(found * np.exp(1j * np.array(ks) * self._phase.middle))

    def _size(self, axis: int, rules: Callable[[int], Rule], k: int, accuracy: float) -> int:
        """The place of the first size that agrees with the next on some lines along the axis."""
        bases, means = np.random.default_rng(0).standard_normal((8, len(self._sizes))), []
        for place in range(max(self._sizes[axis] - 1, 0), len(_SIZES)):
            nodes, weights = rules(_SIZES[place])
            points = np.repeat(bases, nodes.size, axis=0)
            points[:, axis] = np.tile(nodes, len(bases))
            means.append(np.exp(1j * k * self._phase(points)).reshape(len(bases), -1) @ weights)
            if len(means) > 1 and np.abs(means[-1] - means[-2]).max() < accuracy:
                return place - 1
        return len(_SIZES) - 2

    def tails(self, levels: Floats, upper: Mask) -> Estimates:
        """F is angle / (2 pi), plus Im(c (1 - exp(-i k angle))) / (pi k) for each coefficient c."""
        angles, ks = self._phase.of_levels(levels), np.arange(1, self._coefficients.size + 1)
        terms = self._coefficients / (math.pi * ks)
        sums = np.array([(1 - np.exp(-1j * angle * ks)) @ terms for angle in angles])
        below = angles / math.tau + sums.imag
        return Estimates(np.where(upper, 1 - below, below), np.full(levels.size, self.error))


def _sampled(ks: range, width: float, is_staggered: int) -> range:
    stride = int(min(ks[0] / _PER_OCTAVE, _MOST_TURN / width))
    if stride < 3:
        return ks
    margin = (_DEGREE // 2) * stride
    return range(ks[0] - margin + is_staggered * (stride // 2), ks[-1] + margin + 1, stride)


def _greatest_effect(coefficients: Complexes, ks: range) -> float:
    """On the cdf."""
    terms = np.zeros(8 * ks[-1], complex)
    terms[ks.start : ks.stop] = coefficients / (math.pi * np.array(ks))
    sums = np.fft.fft(terms).imag
    return float(np.abs(sums - sums[0]).max())

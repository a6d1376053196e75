"""The cdf of a smooth formula as a Fourier series, whatever the laws of its variables.

On a line, the ends of a bounded variable make kinks, and heavy tails make corners, which stall
every grid. The Fourier coefficients E exp(i k angle) are integrals of a smooth function all the
same. They are found an octave of k at a time, until one adds too little to matter.
"""

import math
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import NamedTuple, Protocol

import numpy as np
from scipy import special

from pacalpy._base.progress import advance
from pacalpy._base.typing import Floats
from pacalpy._numerics.cubature.tensor_trains import Complexes, by_product, by_train
from pacalpy._numerics.quadrature.rules import Rule

_FIRST_TERMS, _MOST_TERMS = 8, 2**16
_RANKS = (4, 7, 11, 16, 24, 36, 54, 80, 120, 180)
_SIZES = (2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 25, 31, 39, 49, 61, 77, 97, 121, 151, 189, 237, 297)
_SPREAD = 1.3  # of the sample points' scores: a fit is worst at the edge of its points
_COST_OF_POINT, _COST_OF_TERM, _COST_OF_TRIAL = 60.0, 1.0, 1e6
_GROWTH = 2.3  # of the work, from one rank to the next and from one octave to the next
_HOPE = 1.6  # an error may fall so many times faster, in logarithms, than it last did
_SAFETY = 3.0  # on the difference of two trials: enough for an error that falls as 1 / size^2
_STRICTNESS = 1.2, 1.5  # powers of the accuracy that is needed of a rule, for trials in turn
_STEEPNESS = 9.0  # of the filter
_FIRST_JUDGED = 3  # the place of the last rank at which an error need not yet be falling
_USELESS = 1e3  # times the error that is enough
_PAST_THE_BULK = 6.0  # k times the angle's deviation, from which the coefficients fall
# Heavy tails make the period long, and the coefficients then change slowly. So many are worked out
# in an octave, but at most so many radians apart at one deviation. The rest are interpolated.
_PER_OCTAVE, _MOST_TURN, _DEGREE = 24, 0.3, 9


class _Octave(NamedTuple):
    terms: Complexes
    error: float  # that they may make in the sum


class Wave(Protocol):
    """A formula as an angle, which is measured from `middle` and has about this `width`."""

    cost: float  # of one value
    middle: float
    width: float
    tilt: float  # its amplitude and its rules hold the factor exp(tilt angle)
    order: list[int]  # of the axes in the train
    centre: Floats  # round which the weight lies, in that order

    def rules(self, axis: int, ks: range, accuracy: float) -> Callable[[int], Rule]: ...

    def __call__(self, scores: Floats) -> tuple[Floats, Floats | float]:
        """The angle and the amplitude, from a row of scores in the order of the train."""


class FourierSeries:
    """The sum of Re(c exp(-i k angle) / (tilt + i k)) / pi, for c = E exp((tilt + i k) angle).

    It aims at an absolute error, and stops when the work will not even bring `enough`.
    """

    def __init__(self, wave: Wave, aim: float, enough: float, most_work: float) -> None:
        self._wave, self._enough, self._most_work = wave, enough, most_work
        self._terms = np.zeros(0 if wave.tilt else 1, complex)
        self._rank, self._sizes = 0, [0] * len(wave.order)  # as places in their tables
        self.work, self.error, self._filter = 0.0, math.inf, False
        doubt = last = 0.0
        while (done := self._terms.size) <= _MOST_TERMS:
            ks, before = range(done, max(2 * (done - 1), _FIRST_TERMS) + 1), self.work
            # As the work runs out, it is better to go on coarsely than to stop.
            tolerance = max(aim, enough * (self.work / most_work) ** 3, 2.5 * doubt) / 10
            if (octave := self._octave(ks, tolerance)) is None:
                break
            self._terms = np.append(self._terms, octave.terms)
            # The octaves fall by half at a jump of the density, and faster the smoother it is. But
            # the terms of a slight break may only just be showing at the end of this one.
            size, half = _greatest_effect(octave.terms, ks), len(ks) // 2
            fall = min(size / last, 0.5) if last else 0.5
            latest = _greatest_effect(octave.terms[half:], ks[half:])
            rest = 2 * max(size * fall / (1 - fall), latest)
            is_falling = last and ks[-1] * wave.width > _PAST_THE_BULK
            doubt, last = doubt + octave.error, size
            if wave.tilt:
                self._filter, rest = min(
                    (False, rest), (True, self._filtered_rest()), key=itemgetter(1)
                )
            self.error = doubt + rest
            is_futile = is_falling and self._is_beyond(rest / enough, fall, self.work - before)
            if rest < max(0.6 * aim, doubt / 2) or is_futile:
                break

    def at(self, angles: Floats) -> Floats:
        ks = np.arange(self._terms.size)
        terms = self._filtered(1.0) if self._filter else self._terms
        return np.array([(np.exp(-1j * angle * ks) @ terms).real for angle in angles])

    def _filtered(self, share: float) -> Complexes:
        """The terms, faded out smoothly before this share of them. Their sum then converges fast
        wherever it is smooth itself, whatever breaks there are elsewhere (Boyd, 1996)."""
        x = np.arange(self._terms.size) / (share * self._terms.size)
        return np.asarray(self._terms * 0.5 * special.erfc(_STEEPNESS * (x - 0.6)))

    def _filtered_rest(self) -> float:
        """The error at 0 alone, which is all that is asked of a tilted series."""
        sums = [self._filtered(share).real.sum() for share in (1.0, 0.9, 0.8, 0.7)]
        return float(_SAFETY * np.ptp(sums))

    def _is_beyond(self, shortfall: float, fall: float, work: float) -> bool:
        """Whether steps that each bring such a fall, at growing cost, would take too long."""
        steps = math.log(max(shortfall, 1.0)) / (-_HOPE * math.log(min(max(fall, 1e-30), 0.5)))
        return work * math.pow(_GROWTH, min(max(steps, 1.0), 99)) > self._most_work - self.work

    def _octave(self, ks: range, tolerance: float) -> _Octave | None:
        """Each trial has a higher rank than the one before, new points, and other rules."""
        accuracy = 3 * tolerance / len(self._sizes)
        # What a rule leaves out is seen only if the next trial leaves out less.
        rules = [
            [self._wave.rules(axis, ks, accuracy**power) for axis in self._wave.order]
            for power in _STRICTNESS
        ]
        # The other axes damp the error of a rule, and the trials would show what is left of it.
        damped = accuracy * max(ks[0], 1) / 3
        self._sizes = [self._size(k, each, ks[-1], damped) for k, each in enumerate(rules[1])]
        found: _Octave | None = None
        extra = 0  # sizes
        for place in range(max(self._rank - 2, 0), len(_RANKS)):
            places = np.minimum(np.add(self._sizes, extra), len(_SIZES) - 2) + place % 2
            sizes = np.take(_SIZES, places).tolist()
            sampled = _sampled(ks, self._wave.width, place % 2)
            work, rank = self._cheaper(sizes, _RANKS[place], len(sampled))
            if self.work + work > self._most_work:
                break
            self.work += work + _COST_OF_TRIAL
            advance(work)
            chosen = [each(size) for each, size in zip(rules[place % 2], sizes, strict=True)]
            new = self._trial(chosen, rank, sampled, ks)
            before = found.error if found else math.inf
            miss = _SAFETY * _greatest_effect(new - found.terms, ks) if found else math.inf
            found, self._rank = _Octave(new, miss), place
            if not miss > tolerance:
                break
            if before < math.inf and place > _FIRST_JUDGED:
                wanted = (
                    tolerance if miss < self._enough / 10 else max(tolerance, self._enough / 10)
                )
                if self._is_beyond(miss / wanted, miss / before, 3 * work):
                    break
            # Then it is not the rank that is too low.
            extra += 2 * (miss > before / 2 if rank else place % 2)
        return found if found and found.error < _USELESS * self._enough else None

    def _cheaper(self, sizes: list[int], rank: int, count: int) -> tuple[float, int | None]:
        """The work for so many terms, by a train of this rank, or with None by the product rule."""
        each_point = self._wave.cost + _COST_OF_POINT + _COST_OF_TERM * count
        solving = len(sizes) * count * (20 + rank)
        train = 1.5 * rank**2 * ((sum(sizes[1:-1]) + len(sizes)) * each_point + solving)
        product = math.prod(sizes) * each_point
        return (train, rank) if train < product else (product, None)

    def _trial(
        self, rules: Sequence[Rule], rank: int | None, sampled: range, ks: range
    ) -> Complexes:
        wave, k = self._wave, np.array(ks)
        if rank is None:
            found = by_product(wave, rules, sampled)
        else:
            points = self._points(5 * rank // 2, rank, _SPREAD)
            found = by_train(wave, rules, points[:rank], points[rank:], sampled)
        if sampled.step > 1:
            from scipy.interpolate import make_interp_spline

            found = np.asarray(make_interp_spline(sampled, found, _DEGREE)(ks), complex)
        divisors = math.pi * (wave.tilt + 1j * k) * np.where(k == 0, 2, 1)
        return np.asarray(found * np.exp(1j * k * wave.middle) / divisors)

    def _points(self, count: int, seed: int, spread: float) -> Floats:
        scores = np.random.default_rng(seed).standard_normal((count, len(self._sizes)))
        return np.asarray(self._wave.centre + spread * scores)

    def _size(self, axis: int, rules: Callable[[int], Rule], k: int, accuracy: float) -> int:
        """The place of the first size that agrees with the next on some lines along the axis."""
        bases, means = self._points(8, 0, 1.0), []
        for place in range(max(self._sizes[axis] - 1, 0), len(_SIZES)):
            nodes, weights = rules(_SIZES[place])
            points = np.repeat(bases, nodes.size, axis=0)
            points[:, axis] = np.tile(nodes, len(bases))
            angles, amplitudes = self._wave(points)
            means.append((amplitudes * np.exp(1j * k * angles)).reshape(len(bases), -1) @ weights)
            if len(means) > 1 and np.abs(means[-1] - means[-2]).max() < accuracy:
                return place - 1
        return len(_SIZES) - 2


def _sampled(ks: range, width: float, is_staggered: int) -> range:
    stride = int(min(ks[0] / _PER_OCTAVE, _MOST_TURN / width))
    if stride < 3:
        return ks
    margin = (_DEGREE // 2) * stride
    return range(ks[0] - margin + is_staggered * (stride // 2), ks[-1] + margin + 1, stride)


def _greatest_effect(terms: Complexes, ks: range) -> float:
    """On the sum at 0, or on its change from there."""
    padded = np.zeros(8 * ks[-1], complex)
    padded[ks.start : ks.stop] = terms
    sums = np.fft.fft(padded).real
    return float(max(np.abs(sums - sums[0]).max(), abs(sums[0])))

"""Discrete formulas with far too many outcomes to list."""

import builtins
import itertools
import math
import random
from collections import Counter
from fractions import Fraction
from functools import reduce
from operator import and_, or_

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

import pacalpy
from pacalpy import BernoulliDistr, DiscreteDistr, DomainError, cupid, prob, propagate
from pacalpy._dependent.integration.effort import TooIntricate
from pacalpy._dependent.solving.elimination import eliminated
from pacalpy._dependent.symbolic.terms import ONE, call, total, variable


def equally_likely(values):
    return DiscreteDistr(list(values), [1 / len(values)] * len(values))


def dice(n):
    return [equally_likely(range(1, 7)) for _ in range(n)]


def test_nine_dice_less_the_lowest():
    d = dice(9)
    lowest = sum(Fraction(k, 6) ** 9 for k in range(1, 7))
    assert propagate(sum(d) - pacalpy.min(*d)).mean() == pytest.approx(31.5 - lowest, rel=1e-14)


def test_thirty_dice_less_the_lowest_and_the_highest():
    d = dice(30)
    trimmed = propagate(sum(d) - pacalpy.min(*d) - pacalpy.max(*d))
    assert trimmed.mean() == pytest.approx(98, rel=1e-14)
    # All are ones but the highest, which is anything.
    assert_allclose(trimmed.pmf(28), (1 + 5 * 30) / 6**30, rtol=1e-13)


def test_the_range_of_twenty_counts():
    counts = [cupid.Poisson(4) for _ in range(20)]
    spread = propagate(pacalpy.max(*counts) - pacalpy.min(*counts))
    with mpmath.workdps(80):
        p = [mpmath.exp(-4) * mpmath.mpf(4) ** k / mpmath.factorial(k) for k in range(150)]
        for r in (0, 3, 8, 30):
            below = sum(
                sum(p[k : k + r + 1]) ** 20 - sum(p[k + 1 : k + r + 1]) ** 20 for k in range(100)
            )
            assert_allclose(spread.cdf(r), float(below), rtol=1e-12)
            assert_allclose(spread.sf(r), float(1 - below), rtol=1e-12)


@pytest.mark.parametrize("shuffled", [False, True])
def test_the_greatest_of_overlapping_sums(shuffled):
    d = dice(40)
    sums = [sum(d[k : k + 3]) for k in range(38)]
    if shuffled:
        random.Random(1).shuffle(sums)
    ways = Counter(itertools.product(range(1, 7), repeat=2))
    for _ in range(38):
        ways, before = Counter(), ways
        for (a, b), count in before.items():
            for c in range(1, min(7, 13 - a - b)):
                ways[b, c] += count
    assert_allclose(propagate(pacalpy.max(*sums)).cdf(12), ways.total() / 6**40, rtol=1e-13)


@pytest.mark.parametrize("events", [False, True])
def test_a_self_dual_network_of_25_components_works_half_the_time(events):
    # Bond percolation at p = 1/2 crosses a grid of n + 1 by n sites with probability 1/2.
    pending, paths = [[(0, j)] for j in range(4)], []
    while pending:
        path = pending.pop()
        i, j = path[-1]
        if i == 4:
            paths.append([tuple(sorted(pair)) for pair in itertools.pairwise(path)])
            continue
        for step in [(i + 1, j), *[(i, j + 1), (i, j - 1), (i - 1, j)] * (i > 0)]:
            if step[0] > 0 and 0 <= step[1] < 4 and step not in path:
                pending.append([*path, step])
    up = {edge: BernoulliDistr(0.5) for path in paths for edge in path}
    assert len(up) == 25
    if events:
        works = reduce(or_, [reduce(and_, [up[edge] > 0 for edge in path]) for path in paths])
    else:
        works = pacalpy.max(*[pacalpy.min(*[up[edge] for edge in path]) for path in paths]) > 0
    assert prob(works) == pytest.approx(0.5, rel=1e-14)


def test_a_rare_failure_keeps_its_digits():
    # Three neighbours out of 60 have to fail.
    q = Fraction(1, 2**30)
    failed = [BernoulliDistr(float(q)) > 0 for _ in range(60)]
    runs = [1, 0, 0]
    for _ in range(60):
        runs = [sum(runs) * (1 - q), runs[0] * q, runs[1] * q]
    event = reduce(or_, [reduce(and_, failed[k : k + 3]) for k in range(58)])
    assert_allclose(prob(event), float(1 - sum(runs)), rtol=1e-13)


@pytest.mark.parametrize("by_paths", [False, True])
def test_a_project_network(by_paths):
    # Each of three tasks in a stage waits for its neighbours in the stage before.
    stages = 5 if by_paths else 10
    times = [[equally_likely([1, 2, 4]) for _ in range(3)] for _ in range(stages)]
    before = [(0, 1), (0, 1, 2), (1, 2)]
    ends = [[t] for t in times[0]]
    ways = Counter(itertools.product([1, 2, 4], repeat=3))
    for row in times[1:]:
        starts = [[end for k in near for end in ends[k]] for near in before]
        starts = starts if by_paths else [[pacalpy.max(*each)] for each in starts]
        ends = [[start + t for start in each] for each, t in zip(starts, row, strict=True)]
        ways, earlier = Counter(), ways
        for state, count in earlier.items():
            ready = [[max(state[k] for k in near) + t for t in (1, 2, 4)] for near in before]
            ways.update(dict.fromkeys(itertools.product(*ready), count))
    mean = Fraction(sum(max(state) * count for state, count in ways.items()), ways.total())
    finish = propagate(pacalpy.max(*[end for each in ends for end in each]))
    assert finish.mean() == pytest.approx(float(mean), rel=1e-14)


def test_tenths_that_differ_by_rounding_are_one_atom_and_tie():
    d = [equally_likely([0.1, 0.2, 0.3]) for _ in range(25)]
    rest = sum(d) - pacalpy.max(*d)
    assert len(propagate(rest)._law().atoms) == 49
    assert_allclose(prob(rest <= 24 * pacalpy.min(*d)), (51 + 26 + 1) / 3**25, rtol=1e-13)


def test_a_condition():
    d = dice(20)
    highest = propagate(pacalpy.max(*d) | (sum(d) <= 22))
    assert_allclose(highest.pmf([1, 2, 3]), np.array([1, 20 + 190, 20]) / 231, rtol=1e-13)


def test_a_division_by_zero_is_refused_unless_it_is_guarded():
    x, y = equally_likely([0, 1, 2]), equally_likely([0, 1, 2])
    for formula in x / (x + y), (x + 1) / (x + y), pacalpy.log(x + y) * x:
        with pytest.raises(DomainError):
            propagate(formula).mean()
    assert propagate(x / (x + y) | (x + y > 0)).mean() == pytest.approx(0.5, rel=1e-14)
    assert prob((x + y > 0) & (x / (x + y) > 0.5)) == pytest.approx(1 / 3, rel=1e-14)


def test_states_that_never_merge_are_refused():
    rng = np.random.default_rng(0)
    laws = [equally_likely(rng.random(6).tolist())._law() for _ in range(30)]
    x = list(map(variable, range(30)))
    formula = total((each, 1.0) for each in x) - reduce(lambda a, b: call("min", a, b), x)
    with pytest.raises(TooIntricate):
        eliminated(formula, ONE, laws)


def random_formula(seed, inputs, module):
    rng, pool = random.Random(seed), list(inputs)
    operations = [
        lambda a, b: a + b,
        lambda a, b: a + b,
        lambda a, b: a - 2 * b + 1,
        lambda a, b: a * b,
        lambda a, b: 1 - a,
        lambda a, b: abs(a - b) / (1 + b * b),
        module.max,
        module.max,
        module.min,
        module.min,
    ]
    for _ in range(10):
        pool.append(rng.choice(operations)(*rng.sample(pool, 2)))
    return rng.choice([module.max, module.min, lambda *x: sum(x)])(*pool[-4:])


@pytest.mark.parametrize("seed", range(40))
def test_random_formulas_agree_with_a_list_of_all_outcomes(seed):
    tenths = [Fraction(k, 10) for k in (1, 2, 3)]
    supports = [[0, 1], [0, 1], [0, 1], [-1, 0, 2], tenths, tenths]
    ways = Counter(
        random_formula(seed, map(Fraction, outcome), builtins)
        for outcome in itertools.product(*supports)
    )
    inputs = [equally_likely(list(map(float, support))) for support in supports]
    atoms = propagate(random_formula(seed, inputs, pacalpy))._law().atoms
    points = sorted(ways)
    assert_allclose(atoms.points, list(map(float, points)), rtol=1e-12)
    total_ways = math.prod(map(len, supports))
    assert_allclose(atoms.masses, [ways[point] / total_ways for point in points], rtol=1e-13)

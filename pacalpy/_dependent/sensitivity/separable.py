"""The effects in a sum of products of functions of one input each, such as a polynomial.

Its moments are sums of products of integrals over one input, however many inputs there are.
"""

import math
from itertools import product as choices
from typing import NamedTuple, TypeAlias

import numpy as np

from pacalpy._dependent.sensitivity.grids import Grids, Moments, defined
from pacalpy._dependent.sensitivity.groups import Nodes
from pacalpy._dependent.sensitivity.responses import SCORE_WORK, Response
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._dependent.symbolic.terms import ONE, Term, call, product, total, walk
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._numerics.doubles import EPSILON

# A coefficient, and a factor for some of the groups.
_Product: TypeAlias = tuple[float, dict[int, Term]]

_MOST_PRODUCTS = 500
_GROUP_WORK = 1e4  # whatever the size of its rule


def separated(response: Response) -> list[_Product] | None:
    """The formula multiplied out, or None if a function joins groups or it grows too long."""
    masks = [sum(1 << place for place in group.places) for group in response.groups]

    def owner(term: Term) -> int | None:
        return next((k for k, mask in enumerate(masks) if not term.mask & ~mask), None)

    def expanded(term: Term) -> list[_Product] | None:
        if (group := owner(term)) is not None:
            return [(1.0, {group: term})]
        if term.kind == "exp" and term.parts[0].kind == "sum":
            pairs = [*term.parts[0].pairs, (ONE, term.parts[0].constant)]
            owners = [owner(part) for part, _ in pairs]
            exponents = {
                k: total(pair for pair, own in zip(pairs, owners, strict=True) if own == k)
                for k in owners
                if k is not None
            }
            if None in owners or not all(x.mask for x in exponents.values()):
                return None
            return [(1.0, {k: call("exp", x) for k, x in exponents.items()})]
        if term.kind == "sum":
            sums: list[_Product] = [(term.constant, {})] if term.constant else []
            for part, weight in term.pairs:
                if (inner := found[part]) is None:
                    return None
                sums += [(weight * c, factors) for c, factors in inner]
            return sums if len(sums) <= _MOST_PRODUCTS else None
        if term.kind != "product":
            return None
        rows: list[list[_Product]] = []
        for part, power in term.pairs:
            inner = found[part]
            if (group := owner(part)) is not None:
                rows.append([(1.0, {group: part**power})])
            elif inner and power.is_integer() and 0 < power <= math.log2(_MOST_PRODUCTS):
                rows += [inner] * int(power)
            else:
                return None
        if math.prod(map(len, rows)) > _MOST_PRODUCTS:
            return None
        return list(map(_multiplied, choices(*rows)))

    found: dict[Term, list[_Product] | None] = {}
    for term in walk(formula := response.formula):
        found[term] = expanded(term)
    return found[formula]


def _multiplied(products: tuple[_Product, ...]) -> _Product:
    factors: dict[int, Term] = {}
    for _, own in products:
        for group, factor in own.items():
            factors[group] = product([(factors.get(group, ONE), 1.0), (factor, 1.0)])
    return math.prod(c for c, _ in products), factors


class _Factors(NamedTuple):
    """The distinct functions of one group, each as an offset plus a root of the program."""

    offsets: list[DoubleDouble]
    program: Program
    which: list[int]  # the one that each product has


class SeparateGrids(Grids):
    """With the rule of each group by itself, and no tensor product."""

    def __init__(self, response: Response, tol: float, products: list[_Product]) -> None:
        super().__init__(response, tol)
        self._coefficients = np.array([c for c, _ in products]) / response.unit
        self._factors: list[_Factors] = []
        for group in range(len(response.groups)):
            factors = [own.get(group, ONE) for _, own in products]
            places = {factor: k for k, factor in enumerate(dict.fromkeys(factors))}
            offsets, rests = zip(*map(response.centred, places), strict=True)
            self._factors.append(
                _Factors(list(offsets), Program(*rests), [places[x] for x in factors])
            )

    def _work(self, sizes: list[int]) -> float:
        steps = [SCORE_WORK + len(each.program.steps) for each in self._factors]
        return float(np.dot(np.array(sizes, float), steps) + _GROUP_WORK * len(sizes))

    def _moments(self, rules: list[Nodes]) -> Moments | None:
        c = self._coefficients
        means, covariances, spreads = [], [], []
        for (inputs, weights), (offsets, program, which) in zip(rules, self._factors, strict=True):
            own, rows = [], []
            for offset, rest in zip(offsets, program.floats(inputs), strict=True):
                values = defined(rest, weights)
                if values is None:
                    return None
                shift = float(weights @ values)
                own.append((offset + shift).high)
                rows.append((values - shift) * np.sqrt(weights))
            matrix = np.array(rows) @ np.transpose(rows)
            means.append(np.take(own, which))
            covariances.append((matrix, np.ix_(which, which)))
            spreads.append(np.nan_to_num(np.square(rows) / matrix.diagonal()[:, None]).max(axis=0))

        # Cov(AF, BG) = Cov(A, B) E FG + EA EB Cov(F, G), if A and B are independent of F and G.
        # Group by group, `before` has the products' means so far, and `between` their covariances.
        before, between, main, sizes = c, np.zeros((c.size, c.size)), [], []
        after = np.cumprod([np.ones(c.size), *means[:0:-1]], axis=0)[::-1]
        for mean, (matrix, pairs), rest in zip(means, covariances, after, strict=True):
            own_part = np.outer(before, before) * matrix[pairs]
            between = between * (np.outer(mean, mean) + matrix[pairs]) + own_part
            main.append(rest @ own_part @ rest)
            sizes.append(np.abs(rest) @ np.abs(own_part) @ np.abs(rest))
            before = before * mean
        origin = self._response.origin.high / self._response.unit
        figures = np.array([before.sum() - origin, between.sum(), *main])
        # With signs that do not cancel in a share.
        rounding = np.array([np.abs(before).sum(), -np.abs(between).sum(), *sizes])
        return Moments(figures, EPSILON * len(rules) * rounding, spreads)

"""Entangled formulas whose probabilities have a closed form once a few inputs are fixed."""

import itertools
import math
import random
from collections.abc import Sequence

import numpy as np
from scipy import special

from benchmarks.entangled.inputs import BOUNDED, SMOOTH, Floats, Input, Inputs, rounded
from benchmarks.entangled.model import Estimate, Model, evaluated
from benchmarks.entangled.quadrature import expectation

MOST_RECTANGLES = 6  # their sum has 2^n terms, which cancel
# Student's far tail and the triangle's kink are too abrupt for the trapezoidal rule in scores.
FOR_TENSOR_RULES = ("normal", "log-normal", "gamma", "Gumbel", "Weibull", "rectangular", "arcsine")
OF_ONE = (
    "{s}**{k}", "1 / ({k} + {s})", "exp(-{k} * {s})", "sqrt({k} + {s})", "log(1 + {k} * {s})",
    "cos({k} * {s})", "(1 + {k} * {s} + 0.1 * {s}**2)", "atan({k} * {s})", "(1 + {s})**-{k}",
)  # fmt: skip
KINKED = ("max({s}, {c})**{k}", "min({s}, {c})**{k}", "(1 + {k} * abs({s} - {c}))")
POSITIVE = (
    "({a} + {b})", "({a} + {k} * {b})", "{a} * {b}", "({a} / {b})", "sqrt({a}**2 + {b}**2)",
    "{a} * exp(-{b} / 4)", "log(1 + {a} / ({b}))", "({a} * {b} / ({a} + {b}))", "({a})**{k} * {b}",
    "{a} * (2 + sin({b}))",
)  # fmt: skip
# F in terms of an input x and of positive A and B, and the ends of the interval where F <= z.
SOLVABLE = (
    ("A * x + B", "-inf, (z - B) / A"),
    ("(x - A) / B", "-inf, z * B + A"),
    ("A * x / (x + B)", "-inf, where(z < A, z * B / (A - z), inf)"),
    ("A * x + B * x**2", "-inf, 2 * z / (A + sqrt(A**2 + 4 * B * z))"),
    ("A * exp(-B / x)", "-inf, where(z < A, B / log(A / z), inf)"),
    ("A * log(1 + x / B)", "-inf, B * expm1(z / A)"),
    ("A / sqrt(x) + B", "where(z > B, (A / (z - B))**2, inf), inf"),
    ("A * abs(x - B)", "B - z / A, B + z / A"),
    ("A * (x - B)**2", "B - sqrt(z / A), B + sqrt(z / A)"),
)


def kinds_for_rules(inputs: Inputs, dimension: int, joint: bool) -> tuple[str, ...]:
    usable = {*FOR_TENSOR_RULES, "triangular"}
    if joint:  # the quantile is then needed at every node of the grid, and gamma's is slow
        usable -= {"triangular", "gamma"}
    return tuple(kind for kind in inputs.kinds if dimension == 1 or kind in usable)


def _random_correlation(rng: random.Random, size: int) -> Floats:
    """From two common factors. No eigenvalue is below 0.15, so rounding leaves it definite."""
    loadings = np.array([[rng.uniform(-0.65, 0.65) for _ in range(2)] for _ in range(size)])
    matrix = np.round(loadings @ loadings.T, 2)
    np.fill_diagonal(matrix, 1)
    return matrix


def conditional_score(x: Input, value: Floats, row: Floats, fixed: Sequence[Floats]) -> Floats:
    """Phi of this is P(x <= value | fixed). `row` is that of x in Cholesky's factor."""
    mean = sum(weight * u for weight, u in zip(row, fixed, strict=False) if weight)
    return (x.score(value) - mean) / np.linalg.norm(row[len(fixed) :])


def _sum_of_rectangles(halves: Sequence[Floats], room: Floats) -> Floats:
    """P(sum(h U) <= room) for U uniform on (-1, 1), by inclusion and exclusion of corners."""
    widths = [2 * np.abs(half).astype(np.longdouble) for half in halves]
    depth, n = sum(widths) / 2 - np.abs(room), len(widths)
    volume = sum(
        (-1) ** size * math.prod([np.maximum(depth - sum(chosen), 0)] * n)
        for size in range(n)
        for chosen in itertools.combinations(widths, size)
    )
    corner = (volume / math.factorial(n) / math.prod(widths)).astype(float)
    return np.where(room < 0, corner, 1 - corner)


def influence_quantities(inputs: Inputs, count: int, joint: bool = False) -> Model:
    """A sum of readings, whose coefficients depend on up to three influences like temperature."""
    rng = inputs.rng
    are_boxes = not joint and "rectangular" in inputs.kinds
    are_boxes &= "normal" not in inputs.kinds or rng.random() < 0.4
    # Independent normal readings add up to one, so a single influence would leave only two.
    least = 1 if joint or are_boxes else 2
    count = max(count, least + 2)
    dimension = 1 if are_boxes else rng.randint(least, min(3, count - 2))
    centres = [rounded(rng.uniform(0.6, 1.6)) for _ in range(dimension)]
    kinds = kinds_for_rules(inputs, dimension, joint)
    shared = [inputs.add(c, c / dimension, positive=True, kinds=kinds) for c in centres]
    forms = OF_ONE + KINKED * 2 * (dimension == 1 and rng.random() < 0.4)
    coefficients, readings = [], []
    for _ in range(min(count - dimension, MOST_RECTANGLES if are_boxes else count)):
        factors = [
            rng.choice(forms).format(s=shared[j], c=centres[j], k=rounded(rng.uniform(0.3, 2)))
            for j in rng.sample(range(dimension), min(dimension, 2))
        ]
        coefficients.append(" * ".join(factors))
        centre = rng.choice([0, -1, 1, 1]) * rng.uniform(1, 5)
        readings.append(inputs.add(centre, 4, kinds=("rectangular" if are_boxes else "normal",)))
    correlation = _random_correlation(rng, len(inputs)) if joint else None
    factor = np.linalg.cholesky(correlation) if joint else np.eye(len(inputs))

    def tail(z: float, upper: bool) -> Estimate:
        def given(values: list[Floats], fixed: list[Floats]) -> Floats:
            slopes = evaluated(f"c = [{', '.join(coefficients)}]", values)["c"]
            pairs = list(zip(slopes, inputs[dimension:], strict=True))
            room, scales = (
                z - sum(c * x.location for c, x in pairs),
                [c * x.scale for c, x in pairs],
            )
            if are_boxes:
                return _sum_of_rectangles(scales, -room if upper else room)
            loads = [
                sum(weight * scale for weight, scale in zip(column, scales, strict=True) if weight)
                for column in factor[dimension:].T
            ]
            room = room - sum(load * u for load, u in zip(loads, fixed, strict=False))
            deviation = np.sqrt(sum(load**2 for load in loads[dimension:]))
            return special.ndtr((-room if upper else room) / deviation)

        return expectation(given, inputs[:dimension], factor if joint else None)

    terms = [f"{x} * {c}" for x, c in zip(readings, coefficients, strict=True)]
    return Model(inputs, f"F = {' + '.join(terms)}", tail, correlation)


def _positive_formula(rng: random.Random, names: Sequence[str]) -> str:
    parts = rng.sample(names, len(names))
    while len(parts) > 1:
        a, b = parts.pop(), parts.pop()
        joined = rng.choice(POSITIVE).format(a=a, b=b, k=rounded(rng.uniform(0.3, 1.5), 2))
        parts.insert(rng.randint(0, len(parts)), f"({joined})")
    return parts[0]


def solvable_for_one(inputs: Inputs, count: int, joint: bool = False) -> Model:
    """Two random formulas in the same few inputs, and one more input that F = z is solved for."""
    rng, names = inputs.rng, []
    has_bounded = not joint and "arcsine" in inputs.kinds
    dimension = min(count - 1, 4 if has_bounded else 3)
    for k in range(dimension):
        kinds = BOUNDED if dimension == 4 and k > 1 else kinds_for_rules(inputs, dimension, joint)
        names.append(inputs.add(rng.uniform(1, 3), positive=True, kinds=kinds))
    parts = "\n".join(f"{part} = {_positive_formula(rng, names)}" for part in "AB")
    formula, interval = rng.choice(SOLVABLE)
    medians = [x.value(np.zeros(1))[0] for x in inputs]
    centre = evaluated(parts, medians)["B"] if "x - B" in formula else rng.uniform(1, 3)
    last = inputs.add(
        centre,
        3 * centre,  # it has to carry much of the variance, or the rules would meet a step
        positive=not interval.startswith(("B", "-inf, (z", "-inf, z")),
        kinds=tuple(kind for kind in inputs.kinds if kind in SMOOTH),
    )
    correlation = _random_correlation(rng, len(inputs)) if joint else None
    factor = np.linalg.cholesky(correlation) if joint else np.eye(len(inputs))

    def tail(z: float, upper: bool) -> Estimate:
        def given(values: list[Floats], fixed: list[Floats]) -> Floats:
            ends = eval(interval, {**vars(np), **evaluated(parts, values), "z": z})
            low, high = (conditional_score(inputs[-1], end, factor[-1], fixed) for end in ends)
            if upper:
                return special.ndtr(low) + special.ndtr(-high)
            side = np.where(low > -high, -1, 1)  # the nearer tail keeps the digits
            return np.abs(special.ndtr(side * high) - special.ndtr(side * low))

        return expectation(given, inputs[:-1], factor if joint else None)

    return Model(inputs, f"{parts}\nx = {last}\nF = {formula}", tail, correlation)

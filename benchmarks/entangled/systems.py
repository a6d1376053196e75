"""Series and parallel systems, whose members are independent once one or two loads are fixed."""

import random
from typing import NamedTuple

import numpy as np
from scipy import special

from benchmarks.entangled.by_conditioning import conditional_score, kinds_for_rules
from benchmarks.entangled.inputs import SMOOTH, Floats, Inputs, rounded
from benchmarks.entangled.model import Estimate, Model, evaluated
from benchmarks.entangled.quadrature import expectation


class Form(NamedTuple):
    """How a member's demand d and its own input x make up its part of F."""

    value: str
    failure: str  # value > z
    limit: str  # the x at which value = z
    fails_below: str  # whether it fails where x is below that limit
    centre: str  # a usual x, which makes the value the same for all members


FORMS = (
    Form("{d} / {x}", "({d} > {{z}} * {x})", "d / z", "z > 0", "2 * d"),
    Form("{d} - {x}", "({x} + {{z}} < {d})", "d - z", "True", "d + 3"),
    Form("{d} + {x}", "({d} + {x} > {{z}})", "z - d", "False", "12 - d"),
)
OF_ONE_LOAD = ("{a} * x0", "{a} * x0", "{a} * x0**2", "{a} * sqrt(1 + x0**2)")
OF_TWO_LOADS = ("({a} * x0 + {b} * x1)", "{a} * x0 * x1", "sqrt({a} * x0**2 + {b} * x1**2)")
OF_EITHER_LOAD = ("{a} * x0", "{b} * x1")


class Group(NamedTuple):
    in_series: bool
    members: list["Group | int"]

    def written(self, parts: list[str], as_event: bool) -> str:
        texts = [
            parts[m] if isinstance(m, int) else m.written(parts, as_event) for m in self.members
        ]
        if as_event:
            return f"({(' | ' if self.in_series else ' & ').join(texts)})"
        return f"{'max' if self.in_series else 'min'}({', '.join(texts)})"

    def chances(self, parts: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
        """Of failing and of holding, each without a subtraction."""
        order = 1 if self.in_series else -1
        some, none = 0.0, 1.0
        for m in self.members:
            this, not_this = (parts[m] if isinstance(m, int) else m.chances(parts))[::order]
            some, none = some + none * this, none * not_this
        return (some, none)[::order]


def _random_group(rng: random.Random, members: list[int], in_series: bool) -> Group:
    if len(members) < 4 or rng.random() < 0.5:
        return Group(in_series, list(members))
    cut = rng.randint(2, len(members) - 2)
    halves = members[:cut], members[cut:]
    return Group(in_series, [_random_group(rng, half, not in_series) for half in halves])


def shared_loads(inputs: Inputs, count: int, joint: bool = False) -> Model:
    """The members are about equally critical, so a series system has several design points."""
    rng = inputs.rng
    smooth = tuple(kind for kind in inputs.kinds if kind in SMOOTH)
    loads = rng.randint(1, 2) if smooth and count > 3 else 1
    for _ in range(loads):
        inputs.add(rng.uniform(1, 2), kinds=kinds_for_rules(inputs, loads, joint))
    form, demands, names = rng.choice(FORMS), [], []
    medians = [x.value(np.zeros(1))[0] for x in inputs]
    for _ in range(max(count - loads, 3)):
        a, b = (rounded(rng.uniform(0.6, 1.6)) for _ in range(2))
        choices = OF_ONE_LOAD if loads == 1 else OF_TWO_LOADS + OF_EITHER_LOAD
        demand = rng.choice(choices).format(a=a, b=b)
        usual = evaluated(f"d = {demand}", medians)["d"]
        centre = eval(form.centre, {"d": usual})
        demands.append(demand)
        names.append(
            inputs.add(
                centre * (1 + inputs.spread * rng.uniform(-0.5, 0.5)),
                2 * usual,
                positive="/" in form.value,
                kinds=smooth if loads == 2 else (),
                digits=8,
            )
        )
    system = _random_group(rng, list(range(len(names))), rng.random() < 0.65)
    # Each input is correlated with the first load, and only through it with the others.
    loadings = np.array([1] + [round(rng.uniform(-0.7, 0.7), 1) * joint for _ in inputs[1:]])
    correlation = np.round(np.outer(loadings, loadings), 2)
    np.fill_diagonal(correlation, 1)
    factor = np.linalg.cholesky(correlation)

    def tail(z: float, upper: bool) -> Estimate:
        def given(values: list[Floats], fixed: list[Floats]) -> Floats:
            parts = []
            for i, d in enumerate(evaluated(f"d = [{', '.join(demands)}]", values)["d"], loads):
                limit, fails_below = eval(f"{form.limit}, {form.fails_below}", {"d": d, "z": z})
                score = conditional_score(inputs[i], limit, factor[i], fixed)
                chances = special.ndtr(score), special.ndtr(-score)
                parts.append(chances if fails_below else chances[::-1])
            return system.chances(parts)[not upper]

        return expectation(given, inputs[:loads], factor if joint else None)

    value, failure = (
        system.written([text.format(d=d, x=x) for d, x in zip(demands, names, strict=True)], event)
        for text, event in ((form.value, False), (form.failure, True))
    )
    return Model(inputs, f"F = {value}", tail, correlation if joint else None, failure)

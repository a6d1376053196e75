"""Entangled formulas whose probabilities follow from arithmetic on independent variables."""

import math
from collections.abc import Sequence
from functools import cache

from benchmarks.entangled.inputs import Input, Inputs, rounded
from benchmarks.entangled.model import Estimate, Model, evaluated
from benchmarks.formulas import NAMES
from pacalpy import Distr

LEAST_ERROR = 1e-13  # absolute, whatever the arithmetic says of itself
TAIL_ERROR = 1e-9  # relative: what the arithmetic promises at any depth


def _variable(source: str, inputs: Sequence[Input]) -> Distr:
    return evaluated(source, [eval(x.source, dict(NAMES)) for x in inputs], NAMES)["F"]


def _tail(variable: Distr, z: float, upper: bool) -> Estimate:
    value = float(variable.sf(z) if upper else variable.cdf(z))
    return Estimate(value, min(max(variable.error_estimate(), LEAST_ERROR), TAIL_ERROR * value))


def _disguised(inputs: Inputs, lines: list[str], plain: str) -> Model:
    """The lines compute the same as `plain`, in which each input occurs once."""
    variable = cache(lambda: _variable(f"F = {plain}", inputs))
    return Model(inputs, "\n".join(lines), lambda z, upper: _tail(variable(), z, upper))


def _ratio(inputs: Inputs, formula: str, terms: list[str]) -> Model:
    """N / D <= z where N - z D <= 0, since D > 0. That is the sum of these independent terms."""

    def tail(z: float, upper: bool) -> Estimate:
        return _tail(_variable(f"z = {z!r}\nF = {' + '.join(terms)}", inputs), 0.0, upper)

    return Model(inputs, f"F = {formula}", tail)


def mixture_property(inputs: Inputs, count: int) -> Model:
    """A property of a mixture, sum(a f(x)) / sum(f(x)), from the amounts of its components."""
    rng, above, below, terms = inputs.rng, [], [], []
    forms = ["{}**2", "1 / {}", "sqrt({})", "{}**3"] + ["{}"] * 4 * (inputs.kinds != ("normal",))
    form = rng.choice(forms)
    for a in rng.sample(range(-20, 100), min(count, 8)):
        amount = form.format(inputs.add(rng.uniform(1, 4), positive=True))
        above.append(f"{a / 10} * ({amount})")
        below.append(amount)
        terms.append(f"({a / 10} - z) * ({amount})")
    return _ratio(inputs, f"({' + '.join(above)}) / ({' + '.join(below)})", terms)


def weighted_mean(inputs: Inputs, count: int) -> Model:
    """Uncertain values with uncertain weights, as in a centre of mass or in Millman's theorem."""
    rng, form = inputs.rng, inputs.rng.choice(["{}", "(1 / {})", "{}**-2", "exp(-{})"])
    pairs = [
        (form.format(inputs.add(rng.uniform(1, 2), positive=True)), inputs.add(rng.uniform(2, 9)))
        for _ in range(min(max(count // 2, 2), 4))
    ]
    above, below = " + ".join(f"{w} * {x}" for w, x in pairs), " + ".join(w for w, _ in pairs)
    return _ratio(inputs, f"({above}) / ({below})", [f"{w} * ({x} - z)" for w, x in pairs])


def rotations(inputs: Inputs, count: int) -> Model:
    """The sine, cosine or tangent of a sum of angles, by the addition theorems."""
    rng = inputs.rng
    angles = [inputs.add(rng.uniform(0.3, 2) / count, 1 / math.sqrt(count)) for _ in range(count)]
    lines = [f"c, s = cos({angles[0]}), sin({angles[0]})"]
    lines += [
        f"c, s = c * cos({a}) - s * sin({a}), s * cos({a}) + c * sin({a})" for a in angles[1:]
    ]
    total = " + ".join(angles)
    last, plain = rng.choice([("s", "sin({})"), ("c", "cos({})"), ("s * c", "sin(2 * ({})) / 2")])
    return _disguised(inputs, [*lines, f"F = {last}"], plain.format(total))


def ladder(inputs: Inputs, count: int) -> Model:
    """The resistance of a ladder network by transfer matrices, which is a continued fraction."""
    rng = inputs.rng
    *arms, load = (inputs.add(rng.uniform(1, 9), positive=True) for _ in range(max(count, 6)))
    lines, plain = ["a, b, c, d = 1, 0, 0, 1"], "{}"
    for k, r in enumerate(arms):  # in turn in series and across
        lines.append(
            f"a, c = a + b / {r}, c + d / {r}" if k % 2 else f"b, d = b + a * {r}, d + c * {r}"
        )
        plain = plain.format(f"1 / (1 / {r} + 1 / ({{}}))" if k % 2 else f"({r} + {{}})")
    lines.append(f"F = (a * {load} + b) / (c * {load} + d)")
    return _disguised(inputs, lines, plain.format(load))


def complex_gain(inputs: Inputs, count: int) -> Model:
    """The modulus or the phase of a product of complex numbers. A factor near 0 gives a cone."""
    rng = inputs.rng
    is_phase = rng.random() < 0.5
    stages = max(count // 2, 2 if is_phase else 4)  # a shorter modulus would be reduced
    pairs = [
        (inputs.add(rng.uniform(1, 2), positive=True), inputs.add(rng.uniform(-1, 1) / stages, 1))
        for _ in range(stages - 1)
    ]
    if is_phase or rng.random() < 0.4:
        a, b = inputs.add(rng.uniform(1, 2), positive=True), inputs.add(rng.uniform(-0.4, 0.4), 1)
    else:
        a, b = (inputs.add(inputs.spread * rng.uniform(0, 2), 1) for _ in range(2))
    lines = [f"a, b = {a}, {b}"]
    if is_phase:
        lines += [f"a, b = a * {x} - b * {y}, a * {y} + b * {x}" for x, y in pairs]
        phase = " + ".join(f"atan({y} / {x})" for x, y in [(a, b), *pairs])
        return _disguised(inputs, [*lines, "F = b / sqrt(a**2 + b**2)"], f"sin({phase})")
    for r, t in pairs:  # in polar form, or the squares would multiply out to a product
        lines.append(f"x, y = {r} * cos({t}), {r} * sin({t}); a, b = a * x - b * y, a * y + b * x")
    plain = " * ".join([f"sqrt({a}**2 + {b}**2)", *(r for r, _ in pairs)])
    return _disguised(inputs, [*lines, "F = sqrt(a**2 + b**2)"], plain)


def position_error(inputs: Inputs, count: int) -> Model:
    """The length of a vector, a cone, in a frame that is turned by uncertain angles."""
    rng, offset = inputs.rng, inputs.rng.choice([0, 1, 3, 10]) * inputs.spread
    parts = [inputs.add(offset * rng.uniform(-1, 1), 1) for _ in range(max(count // 2, 3))]
    lines = [f"v = [{', '.join(parts)}]"]
    for k in range(len(parts) - 1):
        a, p, q = inputs.add(rng.uniform(0.2, 1.4)), f"v[{k}]", f"v[{k + 1}]"
        lines.append(f"{p}, {q} = {p} * cos({a}) - {q} * sin({a}), {p} * sin({a}) + {q} * cos({a})")
    lines.append(f"F = sqrt({' + '.join(f'v[{k}]**2' for k in range(len(parts)))})")
    return _disguised(inputs, lines, f"sqrt({' + '.join(f'{x}**2' for x in parts)})")


def mass_balance(inputs: Inputs, count: int) -> Model:
    """Tanks in a row, each with an inflow and a loss. The outflow is the input less the losses."""
    rng = inputs.rng
    plain = inputs.add(rng.uniform(5, 9))
    lines = [f"fed, lost = {plain}, 0"]
    for _ in range(max((count - 1) // 2, 2)):
        rate, inflow = inputs.add(rng.uniform(0.2, 1), positive=True), inputs.add(rng.uniform(1, 4))
        k = rounded(rng.uniform(0.3, 1.5))
        share, kept = rng.choice(
            [
                (f"{rate} / ({k} + {rate})", f"{k} / ({k} + {rate})"),
                (f"(1 - exp(-{k} * {rate}))", f"exp(-{k} * {rate})"),
            ]
        )
        lines.append(f"fed, lost = fed + {inflow}, lost + (fed - lost) * {share}")
        plain = f"({plain}) * ({kept}) + {inflow}"
    return _disguised(inputs, [*lines, "F = fed - lost"], plain)

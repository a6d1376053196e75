"""Functions of one variable.

One that is not monotone first folds the line onto a branch where it is. Several are chains of
others, which costs no digits, because shifts and scalings of anchors are exact.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from scipy import special

from pacalpy._algebra.arithmetic import odd_function
from pacalpy._algebra.domains import inside, without, without_zero
from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._laws.atoms import atom_at, pooled
from pacalpy._laws.law import Law, derived
from pacalpy._piecewise import monotone
from pacalpy._piecewise.combination import Component, superpose
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.folding import fold
from pacalpy._piecewise.monotone import RIGHT_ANGLE, Monotone, push_forward
from pacalpy._piecewise.remainder import continued_as_powers
from pacalpy._piecewise.support import ONE, POSITIVE_HALF, ZERO

Step: TypeAlias = Monotone | Callable[[Density], Density | None]

_LOG_2 = DoubleDouble(0.6931471805599453, 2.3190468138462996e-17)
_LOG_10 = DoubleDouble(2.302585092994046, -2.1707562233822494e-16)


def _apply(x: Law, on_numbers: Callable[[Floats], Floats], *steps: Step) -> Law:
    """`on_numbers` maps the atoms, and the steps, in order, the density."""
    density = x.density
    for step in steps:
        if density is not None:
            density = push_forward(density, step) if isinstance(step, Monotone) else step(density)
    return derived(x, x.atoms and x.atoms.mapped(on_numbers), density)


def _line(factor: DoubleDouble | float = 1.0, shift: DoubleDouble | float = 0.0) -> Step:
    return lambda density: density.transformed(factor, shift)


def _magnitude(density: Density) -> Density | None:
    signs = [sign for sign, end in ((1.0, density.upper), (-1.0, -density.lower)) if end > 0]
    return superpose([Component(density, 0.0, sign) for sign in signs], POSITIVE_HALF)


def _folded(mirrored: bool) -> Step:
    return lambda density: fold(density, mirrored)


def absolute(x: Law) -> Law:
    return _apply(x, np.abs, _magnitude)


def sign(x: Law) -> Law:
    parts = [x.atoms and x.atoms.mapped(np.sign)]
    if x.density:
        for value in (-1.0, 1.0):
            log_mass = x.density.log_tail(ZERO, upper=value > 0)
            parts.append(atom_at(value, math.exp(log_mass), log_mass))
    return derived(x, pooled(parts), None)


def exp(x: Law) -> Law:
    return _apply(x, np.exp, monotone.EXP)


def expm1(x: Law) -> Law:
    return _apply(x, np.expm1, monotone.EXP, _line(shift=-1.0))


def _logarithm(density: Density) -> Density | None:
    result = push_forward(density, monotone.LOG)
    if result is None:
        return None
    if not density.stand_in:
        curve = continued_as_powers(result.curve)
        return result if curve is result.curve else replace(result, curve=curve, _tails={})
    # It brings into view only the stand-in mass that lies at 0 or at infinity.
    exposed = [density.log_tail(DoubleDouble(end), end > 1) for end in (1e-100, 1e100)]
    return result.doubting(min(density.stand_in, float(np.exp(exposed).sum())))


def log(x: Law) -> Law:
    return _apply(inside(x, "log", 0, closed=False), np.log, _logarithm)


def log2(x: Law) -> Law:
    return _apply(inside(x, "log2", 0, closed=False), np.log2, _logarithm, _line(ONE / _LOG_2))


def log10(x: Law) -> Law:
    x = inside(x, "log10", 0, closed=False)
    return _apply(x, np.log10, _logarithm, _line(ONE / _LOG_10))


def log1p(x: Law) -> Law:
    return _apply(inside(x, "log1p", -1, closed=False), np.log1p, _line(shift=1.0), _logarithm)


def sqrt(x: Law) -> Law:
    return _apply(inside(x, "sqrt", 0), np.sqrt, monotone.power(0.5))


def fixed_power(x: Law, exponent: float) -> Law:
    """X ** exponent. X may be negative if the exponent is whole."""
    if exponent in (0, 1):
        return x if exponent else derived(x, atom_at(1.0, x.total), None)
    name, branch = f"The power {exponent:g}", monotone.power(exponent)
    if exponent < 0:
        x = without_zero(x, name)

    def on_numbers(points: Floats) -> Floats:
        return np.power(points, exponent)

    if not float(exponent).is_integer():
        return _apply(inside(x, name, 0), on_numbers, branch)
    if exponent % 2 == 0:
        return _apply(x, on_numbers, _magnitude, branch)
    return _apply(x, on_numbers, lambda density: odd_function(density, branch))


def exponential(base: float, x: Law) -> Law:
    """base ** X, for a positive base."""
    if base == 1:
        return fixed_power(x, 0)
    rate = monotone.image(monotone.LOG, DoubleDouble(base))
    return _apply(x, lambda points: np.power(base, points), _line(rate), monotone.EXP)


def sin(x: Law) -> Law:
    return _apply(x, np.sin, _folded(mirrored=True), monotone.SIN)


def cos(x: Law) -> Law:
    if x.density and x.density.curve.finest < 1e-15:  # a shift by pi / 2 would be too coarse
        half_sine = _line(0.5), _folded(mirrored=True), monotone.SIN
        return _apply(x, np.cos, *half_sine, _magnitude, monotone.power(2), _line(-2.0, 1.0))
    return _apply(x, np.cos, _line(shift=RIGHT_ANGLE), _folded(mirrored=True), monotone.SIN)


def tan(x: Law) -> Law:
    if x.atoms:
        at_pole = np.abs(np.cos(x.atoms.points)) <= 4 * x.atoms.slack
        x = without(x, "tan", at_pole, "an odd multiple of pi / 2", "X | Between(-1.5, 1.5)")
    return _apply(x, np.tan, _folded(mirrored=False), monotone.TAN)


def asin(x: Law) -> Law:
    return _apply(inside(x, "asin", -1, 1), np.arcsin, monotone.ASIN)


def acos(x: Law) -> Law:
    return _apply(inside(x, "acos", -1, 1), np.arccos, monotone.ASIN, _line(-1.0, RIGHT_ANGLE))


def atan(x: Law) -> Law:
    return _apply(x, np.arctan, monotone.ATAN)


def sinh(x: Law) -> Law:
    return _apply(x, np.sinh, monotone.SINH)


def cosh(x: Law) -> Law:
    # cosh x = 1 + 2 sinh(|x| / 2)^2
    steps = _magnitude, _line(0.5), monotone.SINH, monotone.power(2.0), _line(2.0, 1.0)
    return _apply(x, np.cosh, *steps)


def sigmoid(x: Law) -> Law:
    return _apply(x, special.expit, _line(0.5), monotone.TANH, _line(0.5, 0.5))


def tanh(x: Law) -> Law:
    return _apply(x, np.tanh, monotone.TANH)

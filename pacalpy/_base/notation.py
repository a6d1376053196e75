"""Figures as text: a value with its uncertainty, and a table."""

import math
from collections.abc import Sequence
from decimal import Context, Decimal

EXACT = Context(prec=1000)  # more digits than lie between the largest double and the least


def exact_sum(high: float, low: float) -> Decimal:
    return EXACT.add(Decimal(high), Decimal(low))


def plus_minus(value: float | Decimal, uncertainty: float, digits: int) -> str:
    """Such as ``0.405 ± 0.078`` or ``(1.602 ± 0.012)e-19``, for so many digits of uncertainty.

    Both are rounded to the same place, as JCGM 100 (7.2.6) asks.
    """
    if not (math.isfinite(value) and 0 < uncertainty < math.inf):
        return f"{float(value):.15g} ± {uncertainty:g}"
    rounded = Decimal(f"{uncertainty:.{digits - 1}e}")
    centre = Decimal(value).quantize(rounded, context=EXACT)
    power = max(centre.copy_abs(), rounded).adjusted()
    if -4 <= power < 6 or (power > 0 and rounded.adjusted() < digits):
        return f"{centre:zf} ± {rounded:f}"
    centre, rounded = (number.scaleb(-power, EXACT) for number in (centre, rounded))
    return f"({centre:zf} ± {rounded:f})e{power:+03d}"


def to_place(value: float | Decimal, size: float, digits: int) -> str:
    """The value, rounded to the last place of so many digits of `size`. Final zeros go."""
    if not (math.isfinite(value) and 0 < size < math.inf):
        return f"{float(value) + 0.0:.15g}"
    unit = Decimal(f"1e{Decimal(str(size)).adjusted() + 1 - digits}")
    number = Decimal(str(value)).quantize(unit, context=EXACT).normalize(EXACT)
    if not number:
        return "0"
    if -4 <= number.adjusted() < 16:
        return f"{number:f}"
    return f"{number.scaleb(-number.adjusted(), EXACT):f}e{number.adjusted():+03d}"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """A line for each row, with the first column flush left and the others flush right."""
    first, *widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
        for name, *cells in rows
    ]

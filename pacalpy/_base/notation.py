"""Figures as text: a value with its uncertainty, and a table."""

import math
from collections.abc import Sequence
from decimal import Context, Decimal

EXACT = Context(prec=1000)  # more digits than lie between the largest double and the least


def plus_minus(value: float, uncertainty: float, digits: int) -> str:
    """Such as ``0.405 ± 0.078`` or ``(1.602 ± 0.012)e-19``, for so many digits of uncertainty.

    Both are rounded to the same place, as JCGM 100 (7.2.6) asks.
    """
    if not (math.isfinite(value) and 0 < uncertainty < math.inf):
        return f"{value:.15g} ± {uncertainty:g}"
    rounded = Decimal(f"{uncertainty:.{digits - 1}e}")
    centre = Decimal(value).quantize(rounded, context=EXACT)
    power = max(centre.copy_abs(), rounded).adjusted()
    if -4 <= power < 6 or (power > 0 and rounded.adjusted() < digits):
        return f"{centre:zf} ± {rounded:f}"
    centre, rounded = (number.scaleb(-power, EXACT) for number in (centre, rounded))
    return f"({centre:zf} ± {rounded:f})e{power:+03d}"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """A line for each row, with the first column flush left and the others flush right."""
    first, *widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
        for name, *cells in rows
    ]

"""A curve's arms and panels as plain data, checked on reading since the kernel trusts them."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from pacalpy._base.checks import EXTENDED, NON_NEGATIVE, Domain
from pacalpy._ext.curve import Curve, curve_from
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._ext.tails import Tail
from pacalpy._saving.fields import expect, field, number, row, written, written_row

_MOST_TERMS = 24
SIZE = Domain("not negative", 0, includes_low=True, includes_high=True)
_LOG_MASS = Domain("below 700", high=700, includes_low=True)
_UNIT = Domain("between 1e-308 and 1e308", 1e-308, 1e308)


class _Panel(NamedTuple):
    in_logs: bool
    start: float
    stop: float
    power: float
    coefficients: list[float]
    error: float
    log_mass: float

    def log_radius(self, edge: float) -> float:
        return edge if self.in_logs else math.log(edge) if edge > 0 else -math.inf

    @property
    def log_middle(self) -> float:
        low, high = self.log_radius(self.start), self.log_radius(self.stop)
        if math.isinf(low) or math.isinf(high):
            return high - 1 if math.isinf(low) else low + 1
        return 0.5 * (low + high)

    @property
    def is_wide(self) -> bool:
        """Whether rounding leaves its middle inside it."""
        middle = self.log_middle
        return middle - self.log_radius(self.start) > 1e-9 * (1 + abs(middle))


class _Arm(NamedTuple):
    anchor: DoubleDouble
    end: DoubleDouble
    unit: float
    panels: list[_Panel]


def pair(point: DoubleDouble) -> list[float | str]:
    return [written(point.high), point.low if math.isfinite(point.high) else 0.0]


def _panel_record(panel: _Panel) -> dict[str, Any]:
    return {
        "in_logs": bool(panel.in_logs),
        "start": written(panel.start),
        "stop": written(panel.stop),
        "power": panel.power,
        "coefficients": written_row(np.array(panel.coefficients)),
        "error": written(panel.error),
        "log_mass": written(panel.log_mass),
    }


def point_from(record: Any, key: str) -> DoubleDouble:
    high, low = row(record, key, 2).tolist()
    expect(math.isfinite(low) and high + low == high, f"{key!r} is not a number and its remainder")
    return DoubleDouble(high, low)


def _curve_of(arms: Sequence[_Arm]) -> Curve:
    return curve_from([(anchor, end, unit, [*panels]) for anchor, end, unit, panels in arms])


def _masses_agree(arms: Sequence[_Arm]) -> bool:
    """Integrate each panel again, as the two tails at its middle of a curve with no stored mass."""
    emptied = [
        arm._replace(panels=[panel._replace(log_mass=-math.inf) for panel in arm.panels])
        for arm in arms
    ]
    places = [
        (
            anchor.high,
            anchor.low,
            1.0 if end > anchor else -1.0,
            p.log_middle + math.log(unit),
            p.log_mass,
        )
        for anchor, end, unit, panels in arms
        for p in panels
        if p.is_wide
    ]
    high, low, sign, log_size, stored = np.reshape(places, (-1, 5)).T.copy()
    curve = _curve_of(emptied)
    with np.errstate(all="ignore"):
        at = high, low, sign, np.exp(log_size), log_size, 0.0
        found = np.logaddexp(*(Tail(curve, upper).log_masses_at(*at) for upper in (False, True)))
        return bool(np.allclose(np.maximum(found, -700), np.maximum(stored, -700), 0, 1e-3))


def are_in_order(intervals: Sequence[tuple[DoubleDouble, DoubleDouble]]) -> bool:
    """Neighbours may overlap by the rounding of a sum of parts."""
    return all(low < high for low, high in intervals) and all(
        first[0] < second[0] and (first[1] <= second[0] or _agree(first[1].high, second[0].high))
        for first, second in pairwise(intervals)
    )


def _agree(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-9)


def _arm_from(record: Any) -> _Arm:
    anchor, end = point_from(record, "anchor"), point_from(record, "end")
    expect(math.isfinite(anchor.high) and anchor != end, "an arm must leave a finite anchor")
    unit = number(record, "unit", _UNIT)
    panels = [_panel_from(panel) for panel in field(record, "panels", list)]
    length = abs((end - anchor).high) if math.isfinite(end.high) else math.inf
    edges = [panel.log_radius(edge) for panel in panels for edge in (panel.start, panel.stop)]
    edges = [-math.inf, *edges, math.log(length) - math.log(unit)]
    expect(all(map(_agree, edges[::2], edges[1::2])), "an arm's panels must cover it, in order")
    return _Arm(anchor, end, unit, panels)


def _panel_from(record: Any) -> _Panel:
    in_logs, coefficients = field(record, "in_logs", bool), row(record, "coefficients")
    expect(1 <= coefficients.size <= _MOST_TERMS, f"a panel needs 1 to {_MOST_TERMS} coefficients")
    expect(np.isfinite(coefficients).all(), "a panel's coefficients must be finite")
    start, stop = (
        number(record, edge, EXTENDED if in_logs else NON_NEGATIVE) for edge in ("start", "stop")
    )
    expect(start < stop, "a panel must stop after it starts")
    power = number(record, "power")
    if math.isinf(start) or math.isinf(stop):
        expect(math.isfinite(start) or math.isfinite(stop), "a panel needs a finite edge")
        expect(coefficients.size == 2, "an endless panel must be a straight line")
        falls = coefficients[1] > 0 if math.isinf(start) else coefficients[1] < 0
        expect(falls, "an endless panel must fall towards its open end")
    elif start == 0 and not in_logs:
        expect(power > 0, "a panel at an anchor needs a positive power")
    error, log_mass = number(record, "error", SIZE), number(record, "log_mass", _LOG_MASS)
    return _Panel(in_logs, start, stop, power, coefficients.tolist(), error, log_mass)


def arm_records(curve: Curve) -> list[dict[str, Any]]:
    return [
        {
            "anchor": pair(anchor),
            "end": pair(end),
            "unit": unit,
            "panels": [_panel_record(_Panel(*panel)) for panel in panels],
        }
        for anchor, end, unit, panels in curve.describe()
    ]


def curve_from_records(records: list[Any]) -> Curve:
    arms = [_arm_from(arm) for arm in records]
    stretches = [(min(arm.anchor, arm.end), max(arm.anchor, arm.end)) for arm in arms]
    expect(are_in_order(stretches), "the arms must follow one another")
    expect(_masses_agree(arms), "a panel's coefficients do not give its log_mass")
    return _curve_of(arms)

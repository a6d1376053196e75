"""A fitted law as plain data. The kernel trusts its input, so all of it is checked on reading."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from pacalpy._algebra.atoms import Atoms
from pacalpy._algebra.law import Law, law_of
from pacalpy._base.checks import EXTENDED, NON_NEGATIVE, POSITIVE, PROBABILITY, Domain
from pacalpy._ext.cumulative import Tail
from pacalpy._ext.curve import Curve, curve_from
from pacalpy._ext.points import Point
from pacalpy._piecewise.accuracy import Error
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import Feature
from pacalpy._saving.fields import expect, field, number, row, written, written_row
from pacalpy._variables.distr import Distr
from pacalpy._variables.node import Text

_MOST_TERMS = 24
_SIZE = Domain("not negative", 0, includes_low=True, includes_high=True)
_LOG_MASS = Domain("below 700", high=700, includes_low=True)
_UNIT = Domain("between 1e-308 and 1e308", 1e-308, 1e308)


class FittedDistr(Distr):
    """A variable of which only the law is left."""

    def __init__(self, law: Law, label: str) -> None:
        super().__init__()
        self._pieces, self._label = law, label

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        return self._pieces

    def _format(self, arguments: Sequence[Text]) -> Text:
        return Text(self._label)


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
    anchor: Point
    end: Point
    unit: float
    panels: list[_Panel]


# Writing


def law_record(law: Law) -> dict[str, Any]:
    relative, absolute, cause = law.error
    return {
        "mass": law.mass,
        "depth": written(law.depth),
        "error": {"relative": written(relative), "absolute": written(absolute), "cause": cause},
        "atoms": None if law.atoms is None else _atoms_record(law.atoms),
        "density": None if law.density is None else _density_record(law.density),
    }


def _atoms_record(atoms: Atoms) -> dict[str, Any]:
    return {
        "points": written_row(atoms.points),
        "masses": written_row(atoms.masses),
        "slack": written_row(atoms.slack),
        "log_masses": None if atoms.logs is None else written_row(atoms.logs),
        "limits": [written(limit) for limit in atoms.limits],
    }


def _pair(point: Point) -> list[float | str]:
    return [written(point.high), point.low if math.isfinite(point.high) else 0.0]


def _density_record(density: Density) -> dict[str, Any]:
    return {
        "depth": written(density.depth),
        "roughness": density.roughness,
        "support": [{"low": _pair(low), "high": _pair(high)} for low, high in density.support],
        "features": [
            {"at": _pair(at), "order": written(order), "blur": written(blur)}
            for at, order, blur in density.features
        ],
        "arms": [
            {
                "anchor": _pair(anchor),
                "end": _pair(end),
                "unit": unit,
                "panels": [_panel_record(_Panel(*panel)) for panel in panels],
            }
            for anchor, end, unit, panels in density.curve.describe()
        ],
    }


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


# Reading


def law_from(record: Any) -> Law:
    atoms, density, error = (field(record, key) for key in ("atoms", "density", "error"))
    expect(atoms is not None or density is not None, "there are neither atoms nor a density")
    law = law_of(
        None if atoms is None else _atoms_from(atoms),
        None if density is None else _density_from(density),
        number(record, "depth", _SIZE),
        number(record, "mass", POSITIVE),
        Error(
            number(error, "relative", _SIZE),
            number(error, "absolute", _SIZE),
            field(error, "cause", str),
        ),
    )
    expect(0 < law.measured_mass < math.inf, f"the pieces have a mass of {law.measured_mass}")
    return law


def _atoms_from(record: Any) -> Atoms:
    points = row(record, "points")
    masses, slack = row(record, "masses", points.size), row(record, "slack", points.size)
    logs = None if field(record, "log_masses") is None else row(record, "log_masses", points.size)
    expect(points.size and np.isfinite(points).all(), "the atoms' points must be finite")
    expect((points[:-1] < points[1:]).all(), "the atoms' points must ascend")
    expect(((slack >= 0) & (slack < np.inf)).all(), "the atoms' slack must be a finite distance")
    expect((masses < 1e300).all(), "the atoms' masses must be finite")
    if logs is None:
        expect((masses > 0).all(), "the atoms' masses must be positive")
    else:
        expect(((-np.inf < logs) & (logs < 700)).all(), "the atoms' log_masses must be finite")
        alike = (masses >= 0) & np.isclose(masses, np.exp(logs), rtol=1e-6, atol=1e-300)
        expect(alike.all(), "the atoms' masses and log_masses differ")
    low, high = row(record, "limits", 2).tolist()
    return Atoms(points, masses, slack, logs, (low, high))


def _point_from(record: Any, key: str) -> Point:
    high, low = row(record, key, 2).tolist()
    expect(math.isfinite(low) and high + low == high, f"{key!r} is not a number and its remainder")
    return Point(high, low)


def _density_from(record: Any) -> Density:
    support = tuple(
        (_point_from(interval, "low"), _point_from(interval, "high"))
        for interval in field(record, "support", list)
    )
    expect(support and _are_in_order(support), "the support must be intervals in ascending order")
    arms = [_arm_from(arm) for arm in field(record, "arms", list)]
    stretches = [(min(arm.anchor, arm.end), max(arm.anchor, arm.end)) for arm in arms]
    expect(_are_in_order(stretches), "the arms must follow one another")
    expect(_masses_agree(arms), "a panel's coefficients do not give its log_mass")
    features = tuple(
        Feature(_point_from(each, "at"), number(each, "order"), number(each, "blur", _SIZE))
        for each in field(record, "features", list)
    )
    return Density(
        _curve_of(arms),
        support,
        features,
        number(record, "depth", _SIZE),
        roughness=number(record, "roughness", PROBABILITY),
    )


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


def _are_in_order(intervals: Sequence[tuple[Point, Point]]) -> bool:
    """Neighbours may overlap by the rounding of a sum of parts."""
    return all(low < high for low, high in intervals) and all(
        first[0] < second[0] and (first[1] <= second[0] or _agree(first[1].high, second[0].high))
        for first, second in pairwise(intervals)
    )


def _agree(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-9)


def _arm_from(record: Any) -> _Arm:
    anchor, end = _point_from(record, "anchor"), _point_from(record, "end")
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
    error, log_mass = number(record, "error", _SIZE), number(record, "log_mass", _LOG_MASS)
    return _Panel(in_logs, start, stop, power, coefficients.tolist(), error, log_mass)

"""A fitted law as plain data, all of which is checked on reading."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pacalpy._base.checks import POSITIVE, PROBABILITY
from pacalpy._laws.atoms import Atoms
from pacalpy._laws.law import Law, law_of
from pacalpy._numerics.doubles import HUGE, TINY
from pacalpy._piecewise.accuracy import Error
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import Feature
from pacalpy._saving.curves import (
    SIZE,
    are_in_order,
    arm_records,
    curve_from_records,
    pair,
    point_from,
)
from pacalpy._saving.fields import expect, field, number, row, written, written_row
from pacalpy._variables.distr import Distr
from pacalpy._variables.node import Text


class FittedDistr(Distr):
    """A variable of which only the law is left."""

    def __init__(self, law: Law, label: str) -> None:
        super().__init__()
        self._pieces, self._label = law, label

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        return self._pieces

    def _format(self, arguments: Sequence[Text]) -> Text:
        return Text(self._label)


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


def _density_record(density: Density) -> dict[str, Any]:
    return {
        "depth": written(density.depth),
        "roughness": density.roughness,
        "support": [{"low": pair(low), "high": pair(high)} for low, high in density.support],
        "features": [
            {"at": pair(at), "order": written(order), "blur": written(blur)}
            for at, order, blur in density.features
        ],
        "arms": arm_records(density.curve),
    }


def law_from(record: Any) -> Law:
    atoms, density, error = (field(record, key) for key in ("atoms", "density", "error"))
    expect(atoms is not None or density is not None, "there are neither atoms nor a density")
    law = law_of(
        None if atoms is None else _atoms_from(atoms),
        None if density is None else _density_from(density),
        number(record, "depth", SIZE),
        number(record, "mass", POSITIVE),
        Error(
            number(error, "relative", SIZE),
            number(error, "absolute", SIZE),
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
    expect((masses < HUGE).all(), "the atoms' masses must be finite")
    if logs is None:
        expect((masses > 0).all(), "the atoms' masses must be positive")
    else:
        expect(((-np.inf < logs) & (logs < 700)).all(), "the atoms' log_masses must be finite")
        alike = (masses >= 0) & np.isclose(masses, np.exp(logs), rtol=1e-6, atol=TINY)
        expect(alike.all(), "the atoms' masses and log_masses differ")
    low, high = row(record, "limits", 2).tolist()
    return Atoms(points, masses, slack, logs, (low, high))


def _density_from(record: Any) -> Density:
    support = tuple(
        (point_from(interval, "low"), point_from(interval, "high"))
        for interval in field(record, "support", list)
    )
    expect(support and are_in_order(support), "the support must be intervals in ascending order")
    features = tuple(
        Feature(point_from(each, "at"), number(each, "order"), number(each, "blur", SIZE))
        for each in field(record, "features", list)
    )
    return Density(
        curve_from_records(field(record, "arms", list)),
        support,
        features,
        number(record, "depth", SIZE),
        roughness=number(record, "roughness", PROBABILITY),
    )

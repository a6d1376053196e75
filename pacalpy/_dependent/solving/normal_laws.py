"""Recognises normal and log-normal variables, and makes them."""

import math
from typing import NamedTuple

from pacalpy._ext.double_double import DoubleDouble
from pacalpy._families.family import Family
from pacalpy._families.symmetric import NormalDistr
from pacalpy._numerics.doubles import GREATEST_PLAIN, LEAST_PLAIN
from pacalpy._variables.defined import Defined
from pacalpy._variables.distr import Distr, Formula, apply
from pacalpy._variables.node import is_ours


class Normal(NamedTuple):
    """The mean has 32 digits, so that a narrow law stays in its place."""

    mean: DoubleDouble
    std: float

    def scaled(self, factor: DoubleDouble | float) -> "Normal":
        return Normal(self.mean * factor, self.std * abs(float(factor)))

    def plus(self, other: "Normal") -> "Normal":
        return Normal(self.mean + other.mean, math.hypot(self.std, other.std))

    @property
    def is_proper(self) -> bool:
        return math.isfinite(self.mean.high) and LEAST_PLAIN < self.std < GREATEST_PLAIN

    def variable(self) -> Distr:
        result = NormalDistr(self.mean.high, self.std)
        result._place(self.mean, self.std)
        return result

    def exp(self) -> Distr:
        return apply("exp", self.variable())


def as_family(x: Distr) -> Family | None:
    """The named continuous law that it has, unless a user has given it another density."""
    while is_ours(type(x)) and "_law_steps" not in vars(x):
        if isinstance(x, Family):
            return x
        if not (isinstance(x, Defined) and type(x)._law_steps is Defined._law_steps):
            break
        x = x._definition
    return None


def as_normal(x: Distr) -> Normal | None:
    law = as_family(x)
    return Normal(law._location, law._scale.high) if type(law) is NormalDistr else None


def as_lognormal(x: Distr) -> Normal | None:
    """The law of log X, if that is normal."""
    law = as_family(x)
    if law and law._location.high == 0 and (sigma := law._lognormal_sigma()):
        return Normal(law._scale.log(), sigma)
    if isinstance(x, Formula) and x._pointwise and x.operation.name == "exp":
        return as_normal(x._arguments[0].value)
    return None

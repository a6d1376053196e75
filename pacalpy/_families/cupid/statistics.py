"""The laws of the classical test statistics of normal samples."""

from pacalpy._base.checks import NON_NEGATIVE, POSITIVE
from pacalpy._families.gamma import ChiSquareDistr
from pacalpy._families.noncentral import (
    NoncentralChiSquareDistr,
    NoncentralFDistr,
    NoncentralTDistr,
)
from pacalpy._families.power_tailed import FDistr
from pacalpy._families.symmetric import StudentTDistr
from pacalpy._variables.defined import Defined


class ChiSq(Defined):
    """The chi-square law. The degrees of freedom need not be whole."""

    def __init__(self, df: float) -> None:
        self._define(ChiSquareDistr(self._parameter("df", df, POSITIVE, "i")))


class ChiSqNoncentral(Defined):
    """The sum of df squared normal variables with sd 1, whose squared means total nc."""

    def __init__(self, df: float, nc: float) -> None:
        df = self._parameter("df", df, POSITIVE, "f")
        self._define(NoncentralChiSquareDistr(df, self._parameter("nc", nc, NON_NEGATIVE)))


class t(Defined):
    """Student's t law. The degrees of freedom need not be whole."""

    def __init__(self, df: float) -> None:
        self._define(StudentTDistr(self._parameter("df", df, POSITIVE, "i")))


class tNoncentral(Defined):
    """The law of (Z + nc) / sqrt(ChiSq(df) / df)."""

    def __init__(self, df: float, nc: float) -> None:
        df = self._parameter("df", df, POSITIVE, "f")
        self._define(NoncentralTDistr(df, self._parameter("nc", nc)))


class F(Defined):
    """Snedecor's F law, of a ratio of chi-squares, each over its degrees of freedom."""

    def __init__(self, dfn: float, dfd: float) -> None:
        dfn = self._parameter("dfn", dfn, POSITIVE, "i")
        self._define(FDistr(dfn, self._parameter("dfd", dfd, POSITIVE, "i")))


class FNoncentral(Defined):
    """The F law with ``ChiSqNoncentral(dfn, nc)`` in the numerator."""

    def __init__(self, dfn: float, dfd: float, nc: float) -> None:
        dfn = self._parameter("dfn", dfn, POSITIVE, "i")
        dfd = self._parameter("dfd", dfd, POSITIVE, "i")
        self._define(NoncentralFDistr(dfn, dfd, self._parameter("nc", nc, NON_NEGATIVE)))

"""Sums, differences, products and ratios of independent variables."""

from functools import reduce
from operator import add

from pacalpy._base.checks import POSITIVE, require_ordered, require_whole
from pacalpy._families.bounded import UniformDistr
from pacalpy._families.gamma import ExponentialDistr
from pacalpy._variables.distr import Distr
from pacalpy._variables.iid import iid_sum
from pacalpy.cupid._derived.base import Expression
from pacalpy.cupid._derived.transformations import refuse_zero


class Convolution(Expression):
    """The sum of two or more independent variables: ``Convolution(X1, X2, ...)``.

    Parameters
    ----------
    X1, X2, *others : Distr
        Any laws. An object that is passed twice stands for two copies.
    """

    def __init__(self, X1: Distr, X2: Distr, *others: Distr) -> None:
        terms = [self._part(f"X{i}", X) for i, X in enumerate((X1, X2, *others), 1)]
        self._define(reduce(add, terms))


class Convolve2(Convolution):
    """The sum of two independent variables.

    Parameters
    ----------
    X1, X2 : Distr
        Any laws. An object that is passed twice stands for two copies.
    """

    def __init__(self, X1: Distr, X2: Distr) -> None:
        super().__init__(X1, X2)


class ConvolveFFTc(Convolution):
    """The same as `Convolution`: the sum is exact, and no grid is used.

    Parameters
    ----------
    X1, X2, *others : Distr
        Any laws. An object that is passed twice stands for two copies.
    """


class ConvolutionIID(Expression):
    """The sum of n independent copies of X.

    Parameters
    ----------
    n : int
        The number of copies, at least 1. It is not a parameter.
    X : Distr
        Any law.
    """

    def __init__(self, n: int, X: Distr) -> None:
        count = self._setting("n", require_whole(self._title(), "n", n, 1))
        self._define(iid_sum(self._part("X", X), count))


class ConvolveFFTcIID(ConvolutionIID):
    """The same as `ConvolutionIID`: the sum is exact, and no grid is used.

    Parameters
    ----------
    n : int
        The number of copies, at least 1. It is not a parameter.
    X : Distr
        Any law.
    """


class ConvUnif(Expression):
    """X + Uniform(lo, hi).

    Parameters
    ----------
    X : Distr
        Any law.
    lo, hi : float
        The ends of the uniform term, with lo < hi.
    """

    def __init__(self, X: Distr, lo: float, hi: float) -> None:
        X, lo, hi = self._part("X", X), self._parameter("lo", lo), self._parameter("hi", hi)
        require_ordered(self._title(), lo=lo, hi=hi)
        self._define(X + UniformDistr(lo, hi))


class ExConvFFTc(Expression):
    """X plus an exponential variable with this mean.

    Parameters
    ----------
    X : Distr
        Any law.
    mean : float
        The mean of the exponential term, positive.
    """

    def __init__(self, X: Distr, mean: float) -> None:
        X, mean = self._part("X", X), self._parameter("mean", mean, POSITIVE)
        self._define(X + ExponentialDistr() * mean)


class Difference(Expression):
    """The difference X - Y of independent variables.

    Parameters
    ----------
    X, Y : Distr
        Any laws. An object that is passed twice stands for two copies.
    """

    def __init__(self, X: Distr, Y: Distr) -> None:
        self._define(self._part("X", X) - self._part("Y", Y))


class Product(Expression):
    """The product X Y of independent variables.

    Parameters
    ----------
    X, Y : Distr
        Any laws, of any sign. An object that is passed twice stands for two copies.
    """

    def __init__(self, X: Distr, Y: Distr) -> None:
        self._define(self._part("X", X) * self._part("Y", Y))


class Ratio(Expression):
    """The quotient X / Y of independent variables.

    Parameters
    ----------
    X : Distr
        Any law.
    Y : Distr
        A law with no atom at 0.
    """

    def __init__(self, X: Distr, Y: Distr) -> None:
        X, Y = self._part("X", X), self._part("Y", Y)
        refuse_zero(self._title(), Y)
        self._define(X / Y)

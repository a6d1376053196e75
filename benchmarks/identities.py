"""Expressions whose laws are known in closed form. To add one, add a line to IDENTITIES.

A closed form is a function of an mpmath number that gives the cdf. It is evaluated to enough
digits that the upper tail can be had as 1 - cdf, and the density by differentiation.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from mpmath import mp

Cdf = Callable[[Any], Any]


class Identity(NamedTuple):
    expression: str
    cdf: Cdf
    source: str
    poles: tuple[float, ...] = ()  # and other points where the density is not smooth


def normal(mean: float, variance: Any) -> Cdf:
    return lambda x: mp.ncdf((x - mean) / mp.sqrt(variance))


def gamma(*shapes: float, scale: float = 1) -> Cdf:
    """Of the sum of the shapes, which is not rounded."""
    return lambda x: mp.gammainc(mp.fsum(shapes), 0, max(x, 0) / scale, regularized=True)


def beta(a: float, b: float) -> Cdf:
    return lambda x: mp.betainc(a, b, 0, min(max(x, 0), 1), regularized=True)


def cauchy(centre: float, scale: float) -> Cdf:
    return lambda x: 0.5 + mp.atan((x - centre) / scale) / mp.pi


def student(df: int) -> Cdf:
    return lambda x: 0.5 + mp.sign(x) * beta(0.5, df / 2)(x * x / (df + x * x)) / 2


def irwin_hall(n: int) -> Cdf:
    def cdf(x: Any) -> Any:
        terms = ((-1) ** k * mp.binomial(n, k) * max(x - k, 0) ** n for k in range(n + 1))
        return mp.fsum(terms) / mp.factorial(n)

    return cdf


def normal_plus_uniform(x: Any) -> Any:
    return sum(sign * (z * mp.ncdf(z) + mp.npdf(z)) for sign, z in ((1, x), (-1, x - 1)))


def ex_gaussian(x: Any) -> Any:
    return mp.ncdf(x) - mp.exp(0.5 - x) * mp.ncdf(x - 1)


def laplace(x: Any) -> Any:
    return mp.exp(x) / 2 if x < 0 else 1 - mp.exp(-x) / 2


def arcsine(x: Any) -> Any:
    return 0.5 + mp.asin(min(max(x, -1), 1)) / mp.pi


N, U, G = "NormalDistr", "UniformDistr", "GammaDistr"
IDENTITIES = (
    Identity(f"{N}(1, 3) + {N}(2, 4)", normal(3, 25), "normal laws add"),
    Identity(f"{N}(1e9, 3) - {N}(0, 4)", normal(1e9, 25), "the same, far from 0"),
    Identity(f"iid_sum({N}(), 10000)", normal(0, 10000), "the same, many times"),
    Identity(f"{N}() + {U}()", normal_plus_uniform, "the integral of the normal cdf"),
    Identity(f"{N}() + ExponentialDistr()", ex_gaussian, "the ex-Gaussian law"),
    Identity(f"{G}(0.1, 1) + {G}(0.2, 1)", gamma(0.1, 0.2), "gamma shapes add", (0,)),
    Identity(f"{G}(0.001, 1) + {G}(0.002, 1)", gamma(0.001, 0.002), "the same, tiny", (0,)),
    Identity(f"iid_sum({G}(0.5, 1), 10)", gamma(5), "the same, ten times", (0,)),
    Identity(f"{N}() ** 2 + {N}() ** 2 + {N}() ** 2", gamma(1.5, scale=2), "chi-square", (0,)),
    Identity("ExponentialDistr() - ExponentialDistr()", laplace, "Laplace's law", (0,)),
    Identity(f"{N}() * {N}() + {N}() * {N}()", laplace, "Laplace's law, from poles", (0,)),
    Identity("CauchyDistr(1, 2) + CauchyDistr(3, -1)", cauchy(1, 4), "Cauchy scales add"),
    Identity(f"{N}() / {N}()", cauchy(0, 1), "a ratio of normals is Cauchy"),
    Identity("LevyDistr(1) + LevyDistr(4)", lambda x: mp.erfc(mp.sqrt(4.5 / x)), "stable"),
    Identity(f"{N}() / sqrt(ChiSquareDistr(5) / 5)", student(5), "Student's t"),
    Identity(f"1 / (1 + {G}(0.5, 1) / {G}(2.5, 1))", beta(2.5, 0.5), "a gamma share", (0, 1)),
    Identity("BetaDistr(0.5, 1.5) * BetaDistr(2, 0.25)", beta(0.5, 1.75), "betas chain", (0, 1)),
    Identity(f"{G}(3, 1) * BetaDistr(0.75, 2.25)", gamma(0.75), "the beta-gamma algebra", (0,)),
    Identity(f"iid_sum({U}(), 12)", irwin_hall(12), "the Irwin-Hall law", (0, 12)),
    Identity(f"iid_prod({U}(), 4)", lambda x: 1 - gamma(4)(-mp.log(x)), "logs add", (0, 1)),
    Identity(f"exp({N}(0, 3)) * exp({N}(1, 4))", lambda x: normal(1, 25)(mp.log(x)), "log-normal"),
    Identity(f"hypot({N}(), {N}())", lambda x: -mp.expm1(-x * x / 2), "Rayleigh's law", (0,)),
    Identity(f"sqrt(-2 * log({U}())) * sin({N}(0, 1e3))", normal(0, 1), "Box and Muller"),
    Identity("sin(2 * atan(CauchyDistr()))", arcsine, "the arcsine law", (-1, 1)),
    Identity("GumbelDistr() - GumbelDistr()", lambda x: 1 / (1 + mp.exp(-x)), "the logistic law"),
    Identity("max(GumbelDistr(), GumbelDistr())", lambda x: mp.exp(-2 * mp.exp(-x)), "max-stable"),
    Identity(f"iid_order_stat({U}(), 100, 7)", beta(7, 94), "uniform order statistics", (0, 1)),
    Identity(f"iid_max({N}(), 10**6)", lambda x: mp.ncdf(x) ** 10**6, "a power of the cdf"),
    Identity("(ExponentialDistr() | Gt(1000)) - 1000", gamma(1), "no memory", (0,)),
    Identity(f"tanh({N}())", lambda x: mp.ncdf(mp.atanh(x)), "a change of variable"),
)  # fmt: skip

"""Random formulas over the families, operations, functions, conditions and mixtures.

Locations, scales and shapes span twelve orders of magnitude. Each formula is kept with its source
text, so that a failure can be pasted into Python.
"""

import math
import random
from typing import NamedTuple

import numpy as np

import pacalpy
from pacalpy import Distr

# Placeholders: {l} a location, {s} a scale, {k} a shape, {p} a probability, {n} a count.
FAMILIES = (
    "NormalDistr({l}, {s})", "NormalDistr({l}, {s})", "UniformDistr(0, {s}) + {l}",
    "UniformDistr(-{s}, {s})", "BetaDistr({k}, {k})", "GumbelDistr({l}, {s})",
    "CauchyDistr({s}, {l})", "LaplaceDistr({s}, {l})", "ExponentialDistr({s})",
    "WeibullDistr({k}, {s})", "GammaDistr({k}, {s})", "ChiSquareDistr({k})", "StudentTDistr({k})",
    "FDistr({k}, {k})", "ParetoDistr({k}, {s})", "LevyDistr({s}, {l})",
    "FrechetDistr({k}, {s}, {l})", "SemicircleDistr({s})", "TrapezoidalDistr(-{s}, 0, {p}, 1)",
    "MollifierDistr({s})", "LogLogisticDistr({k}, {s})", "NoncentralTDistr({k}, {p})",
    "NoncentralChiSquareDistr({k}, {k})", "NoncentralFDistr({k}, {k}, {p})",
    "NoncentralBetaDistr({k}, {k}, {p})", "BinomialDistr({n}, {p})", "BernoulliDistr({p})",
    "PoissonDistr({n})", "DiscreteDistr([{l}, {l}, {l}], [0.2, 0.3, 0.5])",
)  # fmt: skip
# Those of CUPID that are not the same laws with other parameters. Geary and Lilliefors are
# left out, since they are simulated and always warn.
CUPID_FAMILIES = (
    "Chi({k})", "Cosine({l}, {s})", "DblMon({s}, {k}, 1 + {k})", "ExGamma({k}, {s}, {s})",
    "ExGauMn({l}, {s}, {s})", "ExWald({k}, 1, {k}, {p})", "ExpSum({s}, {s})",
    "ExpSumT({k}, {k}, {k})", "ExpoNo({p}, {p})", "ExtrValGen({l}, {s}, {p} - 0.5)",
    "GenNor1({l}, {s}, {k})", "GenNor2({l}, {s}, {p} - 0.5)", "ghHoag({l}, {s}, {p} - 0.5, {p})",
    "HypTan({s})", "JohnsonSB({l}, {s}, {p}, {k})", "JohnsonSU({l}, {s}, {p}, {k})",
    "KolmSmir({n})", "Logistic({l}, {s})", "Lognormal({p}, {p} * 5)", "NakaRush({s})",
    "ProdUni01({n})", "Quick({s}, {k})", "r({n} + 2)", "rNoncentral({n} + 2, {p})", "Rayleigh({s})",
    "Recinormal(1 + {k}, {p})", "SkewNor({l}, {s}, {l})", "StochCasc2T({s}, {s}, {n})",
    "StudRng({k}, {n} + 1)", "tPowerEst({p}, 1, 0.05, {n} + 1)", "TriangularGCWP({l}, {s}, {p})",
    "UniGap({s})", "Uquad(0, {s})", "VonMises({l}, {k})", "Wald({k}, {k}, {s})",
     "Histogram(0, {s}, [{k}, {k}, {k}])", "Polygon(0, {s}, [0, {k}, {k}])",
    "FreqPolygon(0, {s}, [0, {k}, {k}, 0])", "BinCen(0, {s}, [{k}, {k}])",
    "BinomialZ({n}, {p}, 0.5)", "BinomialMixed([{p}, {p}, {p}])", "Geometric(0.5 + {p} / 2)",
    "Hypergeometric(30, {n}, {n})", "NegativeBinomial({n}, 0.7 + {p} / 4)", "NeymanA({p}, {p})",
    "Poisson({p})", "UniformInt(-{n}, {n})", "APrime(3, {p}, 4, {p})",
    "YNdPrime(3, {p}, 4, {p}, 0.5)",
)  # fmt: skip
# CUPID's laws that are built from one or two others, and are no mere spelling of an operation.
DERIVED = (
    "TruncatedP({0}, 0.1, 0.8)", "OrderIID(2, 4, {0})",
    "ContamStretch({0}, 0.25, UniformDistr(1, 3))",
    "ContamShift({0}, 0.25, {1})", "ConvUnif({0}, 0, 2)", "BoundedP({0}, 0.05, 0.9)",
    "OrdBinary(2, 2, {0}, 3, {1})", "Order(2, {0}, {1}, cupid.Normal(0, 1))",
)  # fmt: skip
ANY_SIZE = ("abs", "-", "sign", "atan")
OF_POSITIVE = ("log", "sqrt", "log10", "log2", "log1p")
OF_MODERATE = ("exp", "expm1", "sinh", "cosh", "tanh", "sigmoid", "sin", "cos", "tan")
OF_COPIES = ("iid_sum", "iid_average", "iid_min", "iid_max", "iid_median", "iid_prod")
NAMES = {name: getattr(pacalpy, name) for name in [*pacalpy.__all__, "cupid"]}


class Formula(NamedTuple):
    source: str
    variable: Distr


def built(template: str, *parts: Formula) -> Formula:
    """A formula from a template in which {0}, {1}, ... stand for the parts."""
    names = {f"part{i}": part.variable for i, part in enumerate(parts)}
    variable = eval(template.format(*names), NAMES, names)
    return Formula(template.format(*(f"({part.source})" for part in parts)), variable)


class Generator:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.latest = ""  # the source of the last part made, which a failure may come from

    def scale(self) -> float:
        orders = self.random.choice((1, 1, 6))
        return float(f"{10 ** self.random.uniform(-orders, orders):.3g}")

    def number(self, kind: str) -> float:
        draw = self.random
        if kind == "l":
            return draw.choice((0, 1, -1)) * self.scale()
        if kind == "k":
            low, high = draw.choice(((-0.5, 1), (-0.5, 1), (-0.5, 1), (-1.5, 4)) * 2 + ((-6, 6),))
            return float(f"{10 ** draw.uniform(low, high):.3g}")
        if kind == "p":
            return round(draw.uniform(0.01, 0.99), 2)
        return draw.randint(1, 12) if kind == "n" else self.scale()

    def leaf(self) -> Formula:
        prefix, families = self.random.choice([("", FAMILIES)] * 2 + [("cupid.", CUPID_FAMILIES)])
        first, *rest = (prefix + self.random.choice(families)).split("{")
        return built(first + "".join(f"{self.number(part[0])!r}{part[2:]}" for part in rest))

    def formula(self, levels: int) -> Formula:
        """Up to so many levels of operations above the families."""
        x = self.formula(levels - 1) if levels else self.leaf()
        if levels:
            kinds = (self.binary, self.function, self.with_number, self.conditioned, self.copies)
            x = self.random.choices(kinds, (9, 6, 2, 2, 1.6))[0](x, levels)
        self.latest = x.source
        x.variable.error_estimate()
        return x

    def binary(self, x: Formula, levels: int) -> Formula:
        y = self.formula(self.random.randrange(levels) // 2)
        x, y = self.random.sample((x, y), 2)
        template = self.random.choice((
            "{0} + {1}", "{0} + {1}", "{0} - {1}", "{0} * {1}", "{0} * {1}", "{0} / {1}",
            "max({0}, {1})", "min({0}, {1})", "hypot({0}, {1})", "{0} ** {1}",
            "MixDistr([0.25, 0.75], [{0}, {1}])",
        ))  # fmt: skip
        if "**" in template:
            return built(template, self.positive(x), self.moderate(y))
        return built(template, x, self.nonzero(y) if "/" in template else y)

    def function(self, x: Formula, levels: int) -> Formula:
        name = self.random.choice((*ANY_SIZE, *OF_POSITIVE, *OF_MODERATE, "asin", "acos"))
        if name in OF_POSITIVE:
            x = self.positive(x)
        elif name in OF_MODERATE:
            x = self.moderate(x)
        elif name not in ANY_SIZE and not -1 <= x.variable.range()[0] <= x.variable.range()[1] <= 1:
            x = built("tanh({0})", self.moderate(x))
        return built(name + "({0})", x)

    def with_number(self, x: Formula, levels: int) -> Formula:
        template = self.random.choice(
            ("{0} + c", "c * {0}", "c / {0}", "max({0}, c)", "{0} ** 2", "{0} ** 3", "{0} ** k")
        )
        if template.endswith("k"):
            return built(f"{{0}} ** {round(self.random.uniform(-3, 3), 2) or 1}", self.positive(x))
        number = self.random.choice((-1, 1)) * self.scale()
        return built(template.replace("c", repr(number)), self.nonzero(x) if "/" in template else x)

    def conditioned(self, x: Formula, levels: int) -> Formula:
        tail = self.random.choice((0.3, 0.3, 1e-3, 1e-30))
        bounds = x.variable.quantile(tail), x.variable.isf(tail)
        low, high = (float(f"{bound:.6g}") for bound in bounds)
        choices = {
            f"Gt({high!r})": x.variable.sf(high),
            f"Lt({low!r})": x.variable.cdf(low) - x.variable.pmf(low),
            f"Between({low!r}, {high!r})": np.diff(x.variable.cdf([low, high]))[0]
            - x.variable.pmf(high)
            - 1e-12,
        }
        possible = [text for text, chance in choices.items() if chance > tail / 10]
        if not (possible and math.isfinite(high - low)):
            return x
        return built(f"{{0}} | {self.random.choice(possible)}", x)

    def copies(self, x: Formula, levels: int) -> Formula:
        if self.random.random() < 0.4:
            return built("cupid." + self.random.choice(DERIVED), x, self.leaf())
        return built(f"{self.random.choice(OF_COPIES)}({{0}}, {self.random.randint(2, 5)})", x)

    def nonzero(self, x: Formula) -> Formula:
        return built(f"{{0}} + {self.scale()!r} * 1.0001", x) if x.variable.pmf(0) > 0 else x

    def positive(self, x: Formula) -> Formula:
        return self.nonzero(built("abs({0})", x) if x.variable.range()[0] < 0 else x)

    def moderate(self, x: Formula) -> Formula:
        """Scaled so that an exponential of it is mostly a double, and a sine has few periods."""
        reach = max(abs(x.variable.quantile(1e-3)), abs(x.variable.isf(1e-3)))
        return built(f"{{0}} / {float(f'{reach / 5:.2g}')!r}", x) if 30 < reach < 1e300 else x

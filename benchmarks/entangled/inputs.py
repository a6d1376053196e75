"""Input quantities as measurement models have them, each as source text and as SciPy's numbers."""

import math
import random
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

Floats = NDArray[np.float64]
Curve = Callable[[Floats], Floats]

BOUNDED = ("rectangular", "triangular", "arcsine")
SMOOTH = ("normal", "log-normal", "Student", "gamma", "Gumbel", "Weibull")
KINDS = {"normal": ("normal",), "rectangular": ("rectangular",), "smooth": SMOOTH}
KINDS["mixed"] = SMOOTH + BOUNDED
GREATEST_SPREAD = 0.2
POSITIVE_TO = 11.0  # the normal score out to which a positive input is so: all but 2e-28 of it
NATURAL_SPREAD = 0.03  # a narrower gamma or Weibull law is a shifted one, not one of huge shape


class Shape(NamedTuple):
    """A law before it is scaled and shifted."""

    cdf: Curve
    sf: Curve
    quantile: Curve
    isf: Curve


class Input(NamedTuple):
    kind: str
    source: str
    shape: Shape
    location: float
    scale: float

    def value(self, score: Floats) -> Floats:
        """The quantile at Phi(score)."""
        if self.kind == "normal":
            return self.location + self.scale * score
        tail, low = special.ndtr(-np.abs(score)), score < 0
        standard = np.empty_like(tail)
        standard[low], standard[~low] = self.shape.quantile(tail[low]), self.shape.isf(tail[~low])
        return self.location + self.scale * standard

    def score(self, value: Floats) -> Floats:
        standard = (value - self.location) / self.scale
        if self.kind == "normal":
            return standard
        below, above = self.shape.cdf(standard), self.shape.sf(standard)
        return np.where(below < above, 1, -1) * special.ndtri(np.minimum(below, above))


def rounded(x: float, digits: int = 3) -> float:
    return float(f"{x:.{digits}g}")


def _symmetric(cdf: Curve, quantile: Curve) -> Shape:
    """Only the lower half of each function has to be accurate."""
    return Shape(cdf, lambda t: cdf(-t), quantile, lambda p: -quantile(p))


def _triangular_cdf(t: Floats) -> Floats:
    corner = np.maximum(1 - np.abs(t), 0) ** 2 / 2
    return np.where(t < 0, corner, 1 - corner)


NORMAL = _symmetric(special.ndtr, special.ndtri)
RECTANGULAR = _symmetric(lambda t: np.clip((1 + t) / 2, 0, 1), lambda p: 2 * p - 1)
TRIANGULAR = _symmetric(_triangular_cdf, lambda p: np.sqrt(2 * p) - 1)
ARCSINE = _symmetric(lambda t: np.arccos(np.clip(-t, -1, 1)) / np.pi, lambda p: -np.cos(np.pi * p))
GUMBEL = Shape(
    lambda t: np.exp(-np.exp(-t)),
    lambda t: -np.expm1(-np.exp(-t)),
    lambda p: -np.log(-np.log(p)),
    lambda p: -np.log(-np.log1p(-p)),
)


def student(df: float) -> Shape:
    return _symmetric(lambda t: special.stdtr(df, t), lambda p: special.stdtrit(df, p))


def log_normal(sigma: float) -> Shape:
    return Shape(
        lambda t: special.ndtr(np.log(np.maximum(t, 0)) / sigma),
        lambda t: special.ndtr(-np.log(np.maximum(t, 0)) / sigma),
        lambda p: np.exp(sigma * special.ndtri(p)),
        lambda p: np.exp(-sigma * special.ndtri(p)),
    )


def gamma(k: float) -> Shape:
    return Shape(
        lambda t: special.gammainc(k, np.maximum(t, 0)),
        lambda t: special.gammaincc(k, np.maximum(t, 0)),
        lambda p: special.gammaincinv(k, p),
        lambda p: special.gammainccinv(k, p),
    )


def weibull(k: float) -> Shape:
    return Shape(
        lambda t: -np.expm1(-(np.maximum(t, 0) ** k)),
        lambda t: np.exp(-(np.maximum(t, 0) ** k)),
        lambda p: (-np.log1p(-p)) ** (1 / k),
        lambda p: (-np.log(p)) ** (1 / k),
    )


def _bounded(kind: str, centre: float, deviation: float) -> Input:
    half = rounded(deviation * math.sqrt({"rectangular": 3, "triangular": 6, "arcsine": 2}[kind]))
    low, high = rounded(centre - half, 13), rounded(centre + half, 13)
    source, shape = {
        "rectangular": (f"UniformDistr({low}, {high})", RECTANGULAR),
        "triangular": (f"TrapezoidalDistr({low}, {centre}, {centre}, {high})", TRIANGULAR),
        "arcsine": (f"{low} + {2 * half} * BetaDistr(0.5, 0.5)", ARCSINE),
    }[kind]
    return Input(kind, source, shape, centre, half)


def _skewed(rng: random.Random, kind: str, centre: float, deviation: float) -> Input:
    is_natural = centre > 0 and deviation > NATURAL_SPREAD * centre
    if kind == "gamma":
        k = rounded((centre / deviation) ** 2 if is_natural else rng.uniform(3, 40))
        scale = rounded(deviation / math.sqrt(k))
        source, shape = f"GammaDistr({k}, {scale})", gamma(k)
    else:  # Weibull's relative deviation is about 1.2 / k
        k = rounded(1.2 * centre / deviation if is_natural else rng.uniform(2, 12))
        scale = rounded(deviation * k / 1.2)
        source, shape = f"WeibullDistr({k}, {scale})", weibull(k)
    if is_natural:
        return Input(kind, source, shape, 0.0, scale)
    start = rounded(centre - scale * (k if kind == "gamma" else 1), 10)
    return Input(kind, f"{start} + {source}", shape, start, scale)


def random_input(rng: random.Random, kind: str, centre: float, deviation: float) -> Input:
    """With about this centre and this standard deviation."""
    scale = rounded(deviation)
    if kind in BOUNDED:
        return _bounded(kind, centre, deviation)
    if kind in ("gamma", "Weibull"):
        return _skewed(rng, kind, centre, deviation)
    if kind == "Student":
        df = rng.choice([3, 4, 5, 6, 8, 10, 14, 19, 24, 30])
        return Input(kind, f"{centre} + {scale} * StudentTDistr({df})", student(df), centre, scale)
    if kind == "Gumbel":
        return Input(kind, f"GumbelDistr({centre}, {scale})", GUMBEL, centre, scale)
    if kind == "log-normal" and centre > 0:
        sigma = rounded(deviation / centre)
        return Input(kind, f"{centre} * exp(NormalDistr(0, {sigma}))", log_normal(sigma), 0, centre)
    return Input("normal", f"NormalDistr({centre}, {scale})", NORMAL, centre, scale)


class Inputs(list[Input]):
    """The inputs x0, x1, ... of one model, whose relative uncertainties are about `spread`."""

    def __init__(self, rng: random.Random, kinds: tuple[str, ...], spread: float) -> None:
        super().__init__()
        self.rng, self.kinds, self.spread = rng, kinds, spread

    def add(
        self,
        centre: float,
        size: float | None = None,
        *,
        positive: bool = False,
        kinds: tuple[str, ...] = (),
        digits: int = 3,
    ) -> str:
        """Gives the new input's name. Its uncertainty is relative to `size`, or to its centre."""
        spread = min(self.spread * 2 ** self.rng.uniform(-1.5, 1), GREATEST_SPREAD)
        deviation, centre = spread * (size or abs(centre)), rounded(centre, digits)
        while True:
            new = random_input(self.rng, self.rng.choice(kinds or self.kinds), centre, deviation)
            if not positive or new.value(np.array([-POSITIVE_TO]))[0] > 0:
                self.append(new)
                return f"x{len(self) - 1}"
            deviation *= 0.8

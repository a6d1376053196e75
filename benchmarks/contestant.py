"""Times one job with one tool, and prints the result as JSON. It may run in another environment.

A job builds a distribution from nothing, and asks for its mean, a 95% interval and probabilities.
"""

import builtins
import contextlib
import functools
import importlib
import json
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

DRAWS = 10**6
Tool = tuple[dict[str, Any], Callable[[Any, list[float]], Any]]  # names, and how to ask


def like_pacal(module: str) -> Tool:
    package = importlib.import_module(module)
    names = vars(package) | {
        name: getattr(package, name) for name in vars(package).get("__all__", ())
    }
    if module == "pacal":
        names["params"].general.parallel = False  # every tool gets one core

    def ask(variable: Any, points: list[float]) -> Any:
        low, high = variable.interval(0.95)
        variable.mean(), variable.int_error()
        return [variable.cdf(x) for x in points or [(low + high) / 2]]

    return names, ask


def monte_carlo() -> Tool:
    rng, n = np.random.default_rng(0), DRAWS
    names = {
        "NormalDistr": lambda mu=0, sigma=1: rng.normal(mu, sigma, n),
        "UniformDistr": lambda a=0, b=1: rng.uniform(a, b, n),
        "LaplaceDistr": lambda scale, mu: rng.laplace(mu, scale, n),
        "GammaDistr": lambda k, theta: rng.gamma(k, theta, n),
        "BetaDistr": lambda a, b: rng.beta(a, b, n),
        "CauchyDistr": lambda scale, centre=0: centre + scale * rng.standard_cauchy(n),
        "StudentTDistr": lambda df: rng.standard_t(df, n),
        "ExponentialDistr": lambda rate=1: rng.exponential(1 / rate, n),
        "ChiSquareDistr": lambda df: rng.chisquare(df, n),
        "BinomialDistr": lambda trials, p: rng.binomial(trials, p, n),
        "ParetoDistr": lambda alpha: 1 + rng.pareto(alpha, n),
        # Shuffled copies cost about what fresh draws would.
        "iid_sum": lambda x, copies: sum(rng.permutation(x) for _ in range(copies)),
        "exp": np.exp,
        "log": np.log,
        "atan": np.arctan,
        "max": np.maximum,
    }

    def ask(sample: Any, points: list[float]) -> Any:
        low, high = np.quantile(sample, [0.025, 0.975])
        sample.mean()
        return [np.mean(sample <= x) for x in points or [(low + high) / 2]]

    return names, ask


def openturns() -> Tool:
    ot = importlib.import_module("openturns")
    names = {
        "NormalDistr": lambda mu=0, sigma=1: ot.Normal(float(mu), float(sigma)),
        "UniformDistr": lambda a=0, b=1: ot.Uniform(a, b),
        "LaplaceDistr": lambda scale, mu: ot.Laplace(mu, 1 / scale),
        "GammaDistr": lambda k, theta: ot.Gamma(k, 1 / theta),
        "BetaDistr": lambda a, b: ot.Beta(a, b, 0, 1),
        "CauchyDistr": lambda scale, centre=0: ot.Student(1.0, float(centre), float(scale)),
        "StudentTDistr": lambda df: ot.Student(float(df)),
        "ExponentialDistr": lambda rate=1: ot.Exponential(rate),
        "ChiSquareDistr": ot.ChiSquare,
        "BinomialDistr": ot.Binomial,
        "ParetoDistr": lambda alpha: ot.Pareto(1, alpha, 0),
        "iid_sum": lambda x, copies: functools.reduce(lambda a, b: a + b, [x] * copies),
        "max": lambda x, y: ot.MaximumDistribution([x, y]),
        **{name: lambda x, name=name: getattr(x, name)() for name in ("exp", "log", "atan")},
    }

    def ask(law: Any, points: list[float]) -> Any:
        low, high = (law.computeQuantile(p)[0] for p in (0.025, 0.975))
        with contextlib.suppress(Exception):  # where it has none
            law.getMean()
        return [law.computeCDF(x) for x in points or [(low + high) / 2]]

    return names, ask


TOOLS: dict[str, Callable[[], Tool]] = {
    "pacalpy": lambda: like_pacal("pacalpy"),
    "Monte Carlo": monte_carlo,
    "PaCAL": lambda: like_pacal("pacal"),
    "OpenTURNS": openturns,
}


def run(tool: str, expression: str, points: list[float]) -> dict[str, Any]:
    warnings.simplefilter("ignore")
    names, ask = TOOLS[tool]()
    names |= {name.removesuffix("Distr"): value for name, value in names.items() if name != "Distr"}
    names |= {"N": names["Normal"], "U": names["Uniform"], "__builtins__": builtins}
    ask(eval("U(0, 3) + U(0, 5)", names), [])  # start-up is not the job
    times: list[float] = []
    while len(times) < 5 and sum(times) < 1:
        names["s"] = 1 + (len(times) + 1) / 64
        start = time.perf_counter()
        answers = ask(eval(expression, names), points)
        times.append(time.perf_counter() - start)
    return {"seconds": min(times), "cdf": [float(answer) for answer in answers]}


if __name__ == "__main__":
    print(json.dumps(run(*json.loads(sys.argv[1]))))

"""The jobs that are timed. In each, s is a number just above 1 that changes at every repeat."""

JOBS = {
    "angle": "atan(U(1, 2*s) / U(3, 4))",
    "normal+uniform": "N(0, s) + U(0, 1)",
    "normal+laplace": "N(0, s) + Laplace(1, 0.5)",
    "lognormal sum": "exp(N(0, s)) + exp(N(0.5, 0.7))",
    "gamma poles": "Gamma(0.5, s) + Gamma(0.7, 2)",
    "arcsine sum": "Beta(0.5, 0.5) + s * Beta(0.5, 0.5)",
    "cauchy+student": "Cauchy(s) + StudentT(3)",
    "normal product": "N(0, s) * N(1, 1)",
    "normal ratio": "N(1, s) / N(2, 1)",
    "gamma ratio": "Gamma(2.5, s) / Gamma(4, 1)",
    "beta product": "Beta(2, 3*s) * Beta(1.5, 2.5)",
    "power": "U(1, 2*s) ** N(0, 1)",
    "max of sums": "max(N(0, s) + U(), Exponential(1) + U())",
    "paper chi-square": "ChiSquare(1) + s*ChiSquare(17) + ChiSquare(82) + ChiSquare(100)",
    "mixed quotient": "(U(0, s) + Binomial(2, 0.6)) / (U(-1, 0) + Binomial(2, 0.3))",
    "hill estimator": "1 + 21 / iid_sum(log(Pareto(0.8*s)), 21)",
    "six uniforms": "sum(U(0, s * k**0.5) for k in (2, 3, 5, 7, 11, 13))",
    "nested": "(N(10, s) * U(1, 2) + Gamma(3, 1)) / U(4, 5)",
}

# For digits against time, with s = 1. Each has a closed form in `identities`.
EXACT_JOBS = (
    "NormalDistr(1, 3) + NormalDistr(2, 4)",
    "NormalDistr() + UniformDistr()",
    "NormalDistr() + ExponentialDistr()",
    "GammaDistr(0.1, 1) + GammaDistr(0.2, 1)",
    "CauchyDistr(1, 2) + CauchyDistr(3, -1)",
    "NormalDistr() / NormalDistr()",
    "BetaDistr(0.5, 1.5) * BetaDistr(2, 0.25)",
    "exp(NormalDistr(0, 3)) * exp(NormalDistr(1, 4))",
)

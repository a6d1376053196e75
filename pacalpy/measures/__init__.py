"""Numbers that compare two distributions, or a distribution with data.

Wherever a likelihood is meant, it is the mass at an atom and the density elsewhere.
"""

from pacalpy.measures._discrepancies import (
    chisq_error,
    density_error,
    log_likelihood,
    log_likelihood_censored,
    moment_error,
    percentile_error,
    probit_chisq,
    probit_log_likelihood,
    random_log_likelihood,
)
from pacalpy.measures._hypotheses import (
    chisq_test,
    geary_statistic,
    ks_test,
    likelihood_ratio_test,
    lilliefors_statistic,
)
from pacalpy.measures._mixtures import mixture_posteriors, mixture_rand
from pacalpy.measures._normal_copula import copula_correlation, correlated_rand
from pacalpy.measures._pairs import (
    bhattacharyya_coefficient,
    bhattacharyya_distance,
    delta,
    gini,
    hellinger_distance,
    lorenz,
    prob_greater,
)

__all__ = [
    "bhattacharyya_coefficient",
    "bhattacharyya_distance",
    "chisq_error",
    "chisq_test",
    "copula_correlation",
    "correlated_rand",
    "delta",
    "density_error",
    "geary_statistic",
    "gini",
    "hellinger_distance",
    "ks_test",
    "likelihood_ratio_test",
    "lilliefors_statistic",
    "log_likelihood",
    "log_likelihood_censored",
    "lorenz",
    "mixture_posteriors",
    "mixture_rand",
    "moment_error",
    "percentile_error",
    "prob_greater",
    "probit_chisq",
    "probit_log_likelihood",
    "random_log_likelihood",
]

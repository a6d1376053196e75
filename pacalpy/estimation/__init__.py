"""Fit the parameters of any distribution, however it was built, to data."""

from pacalpy.estimation._constrained import fit_constrained
from pacalpy.estimation._files import read_observations, read_probit
from pacalpy.estimation._fits import (
    fit_chisq,
    fit_density,
    fit_interval,
    fit_ml,
    fit_ml_censored,
    fit_moments,
    fit_percentiles,
    fit_probit,
    match_moments,
)
from pacalpy.estimation._identifiability import identifiability, identifiability_summary
from pacalpy.estimation._outliers import fit_outliers, outlier_model, outlier_model2
from pacalpy.estimation._result import FitResult, FitWarning
from pacalpy.estimation._spearman_karber import monotonize, spearman_karber

__all__ = [
    "FitResult",
    "FitWarning",
    "fit_chisq",
    "fit_constrained",
    "fit_density",
    "fit_interval",
    "fit_ml",
    "fit_ml_censored",
    "fit_moments",
    "fit_outliers",
    "fit_percentiles",
    "fit_probit",
    "identifiability",
    "identifiability_summary",
    "match_moments",
    "monotonize",
    "outlier_model",
    "outlier_model2",
    "read_observations",
    "read_probit",
    "spearman_karber",
]

"""Arithmetic on random variables: whole distributions, right to about 13 digits.

>>> from pacalpy import *
>>> angle = atan(UniformDistr(1, 2) / UniformDistr(3, 4))
>>> round(angle.mean(), 12)
0.404871991791
"""

import importlib as _importlib
import typing as _typing
from math import inf as Inf

import pacalpy._ext as _ext  # noqa: F401  (at once, so that an unbuilt kernel is reported here)
from pacalpy import _former_paths
from pacalpy._base.providers import PROVIDERS as _PROVIDERS

if _typing.TYPE_CHECKING:
    from pacalpy import cdflib as cdflib
    from pacalpy import cupid as cupid
    from pacalpy import estimation as estimation
    from pacalpy import measures as measures
    from pacalpy import plotting as plotting
    from pacalpy._base.errors import AccuracyWarning, DependenceWarning, DomainError, LimitError
    from pacalpy._dependent.budgets import budget
    from pacalpy._dependent.joint_laws.archimedean import ClaytonCopula, FrankCopula, GumbelCopula
    from pacalpy._dependent.joint_laws.copulas import PiCopula
    from pacalpy._dependent.joint_laws.elliptical import GaussianCopula, StudentCopula
    from pacalpy._dependent.joint_laws.joint import NDDistr
    from pacalpy._dependent.joint_laws.multinormal import NDNormalDistr
    from pacalpy._dependent.joint_laws.order_statistics import IJthOrderStatsNDDistr
    from pacalpy._dependent.probability import Probability
    from pacalpy._dependent.propagation import TwoVarsModel, prob, propagate
    from pacalpy._families.bounded import (
        BetaDistr,
        MollifierDistr,
        SemicircleDistr,
        TrapezoidalDistr,
        UniformDistr,
    )
    from pacalpy._families.custom import FunDistr
    from pacalpy._families.discrete import (
        BernoulliDistr,
        BinomialDistr,
        ConstDistr,
        OneDistr,
        PoissonDistr,
        ZeroDistr,
    )
    from pacalpy._families.discrete_family import DiscreteDistr
    from pacalpy._families.extreme_value import FrechetDistr, GumbelDistr, WeibullDistr
    from pacalpy._families.gamma import ChiSquareDistr, ExponentialDistr, GammaDistr, LevyDistr
    from pacalpy._families.noncentral import (
        NoncentralBetaDistr,
        NoncentralChiSquareDistr,
        NoncentralFDistr,
        NoncentralTDistr,
    )
    from pacalpy._families.power_tailed import FDistr, LogLogisticDistr, ParetoDistr
    from pacalpy._families.scipy_laws.bridge import from_scipy
    from pacalpy._families.symmetric import CauchyDistr, LaplaceDistr, NormalDistr, StudentTDistr
    from pacalpy._functions.distribution import PiecewiseDistribution
    from pacalpy._functions.function import PiecewiseFunction
    from pacalpy._functions.segments import (
        ConstSegment,
        DiracSegment,
        MInfSegment,
        PInfSegment,
        Segment,
        SegmentWithPole,
    )
    from pacalpy._legacy.classes import PDistr
    from pacalpy._legacy.display import show
    from pacalpy._legacy.estimator import LoglikelihoodEstimator
    from pacalpy._legacy.settings import params
    from pacalpy._saving.files import load, save
    from pacalpy._variables.conditions import Between, CondGtDistr, CondLtDistr, Gt, Lt
    from pacalpy._variables.distr import Distr
    from pacalpy._variables.functions import (
        acos,
        asin,
        atan,
        cos,
        cosh,
        exp,
        expm1,
        hypot,
        log,
        log1p,
        log2,
        log10,
        max,
        min,
        sigmoid,
        sign,
        sin,
        sinh,
        sqrt,
        tan,
        tanh,
    )
    from pacalpy._variables.iid import (
        iid_average,
        iid_average_geom,
        iid_max,
        iid_median,
        iid_min,
        iid_order_stat,
        iid_prod,
        iid_sum,
    )
    from pacalpy._variables.mixtures import MixDistr

__version__ = "0.1.0"

# Every name is loaded on first use, so that importing stays quick.
_NAMES_BY_MODULE = {
    "_base.errors": "AccuracyWarning DependenceWarning DomainError LimitError",
    "_dependent.joint_laws.archimedean": "ClaytonCopula FrankCopula GumbelCopula",
    "_dependent.budgets": "budget",
    "_dependent.joint_laws.copulas": "PiCopula",
    "_dependent.joint_laws.elliptical": "GaussianCopula StudentCopula",
    "_dependent.joint_laws.multinormal": "NDNormalDistr",
    "_dependent.joint_laws.joint": "NDDistr",
    "_dependent.joint_laws.order_statistics": "IJthOrderStatsNDDistr",
    "_dependent.probability": "Probability",
    "_dependent.propagation": "TwoVarsModel prob propagate",
    "_families.bounded": "BetaDistr MollifierDistr SemicircleDistr TrapezoidalDistr UniformDistr",
    "_families.custom": "FunDistr",
    "_families.discrete": "BernoulliDistr BinomialDistr ConstDistr OneDistr PoissonDistr ZeroDistr",
    "_families.discrete_family": "DiscreteDistr",
    "_families.extreme_value": "FrechetDistr GumbelDistr WeibullDistr",
    "_families.gamma": "ChiSquareDistr ExponentialDistr GammaDistr LevyDistr",
    "_families.noncentral": (
        "NoncentralBetaDistr NoncentralChiSquareDistr NoncentralFDistr NoncentralTDistr"
    ),
    "_families.power_tailed": "FDistr LogLogisticDistr ParetoDistr",
    "_families.scipy_laws.bridge": "from_scipy",
    "_families.symmetric": "CauchyDistr LaplaceDistr NormalDistr StudentTDistr",
    "_functions.distribution": "PiecewiseDistribution",
    "_functions.function": "PiecewiseFunction",
    "_functions.segments": (
        "ConstSegment DiracSegment MInfSegment PInfSegment Segment SegmentWithPole"
    ),
    "_legacy.classes": "PDistr",
    "_legacy.display": "show",
    "_legacy.estimator": "LoglikelihoodEstimator",
    "_legacy.paths": "depvars distr segments standard_distr stats utils",
    "_legacy.settings": "params",
    "_saving.files": "load save",
    "_saving.pickling": "_restore",
    "_variables.conditions": "Between CondGtDistr CondLtDistr Gt Lt",
    "_variables.distr": "Distr",
    "_variables.functions": (
        "acos asin atan cos cosh exp expm1 hypot log log10 log1p log2 max min sigmoid sign sin "
        "sinh sqrt tan tanh"
    ),
    "_variables.iid": (
        "iid_average iid_average_geom iid_max iid_median iid_min iid_order_stat iid_prod iid_sum"
    ),
    "_variables.mixtures": "MixDistr",
    "cdflib": "cdflib",
    "compat": "compat",
    "cupid": "cupid",
    "estimation": "estimation",
    "measures": "measures",
    "plotting": "plotting",
}
_LAZY = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names.split()}

_PROVIDERS["conditioned"] = "pacalpy._dependent.propagation:Conditioned"
_PROVIDERS["reduced"] = "pacalpy._saving.pickling:reduced"
_PROVIDERS["fitted"] = "pacalpy._saving.pieces:FittedDistr"
_former_paths.install()


def __getattr__(name: str) -> _typing.Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'pacalpy' has no attribute {name!r}")
    module = _importlib.import_module(f"pacalpy.{_LAZY[name]}")
    is_submodule = module.__name__ == f"pacalpy.{name}"
    globals()[name] = module if is_submodule else getattr(module, name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})


__all__ = [
    "AccuracyWarning",
    "BernoulliDistr",
    "BetaDistr",
    "Between",
    "BinomialDistr",
    "CauchyDistr",
    "ChiSquareDistr",
    "ClaytonCopula",
    "CondGtDistr",
    "CondLtDistr",
    "ConstDistr",
    "ConstSegment",
    "DependenceWarning",
    "DiracSegment",
    "DiscreteDistr",
    "Distr",
    "DomainError",
    "ExponentialDistr",
    "FDistr",
    "FrankCopula",
    "FrechetDistr",
    "FunDistr",
    "GammaDistr",
    "GaussianCopula",
    "Gt",
    "GumbelCopula",
    "GumbelDistr",
    "IJthOrderStatsNDDistr",
    "Inf",
    "LaplaceDistr",
    "LevyDistr",
    "LimitError",
    "LogLogisticDistr",
    "LoglikelihoodEstimator",
    "Lt",
    "MInfSegment",
    "MixDistr",
    "MollifierDistr",
    "NDDistr",
    "NDNormalDistr",
    "NoncentralBetaDistr",
    "NoncentralChiSquareDistr",
    "NoncentralFDistr",
    "NoncentralTDistr",
    "NormalDistr",
    "OneDistr",
    "PDistr",
    "PInfSegment",
    "ParetoDistr",
    "PiCopula",
    "PiecewiseDistribution",
    "PiecewiseFunction",
    "PoissonDistr",
    "Probability",
    "Segment",
    "SegmentWithPole",
    "SemicircleDistr",
    "StudentCopula",
    "StudentTDistr",
    "TrapezoidalDistr",
    "TwoVarsModel",
    "UniformDistr",
    "WeibullDistr",
    "ZeroDistr",
    "acos",
    "asin",
    "atan",
    "budget",
    "cos",
    "cosh",
    "exp",
    "expm1",
    "from_scipy",
    "hypot",
    "iid_average",
    "iid_average_geom",
    "iid_max",
    "iid_median",
    "iid_min",
    "iid_order_stat",
    "iid_prod",
    "iid_sum",
    "load",
    "log",
    "log1p",
    "log2",
    "log10",
    "max",
    "min",
    "params",
    "prob",
    "propagate",
    "save",
    "show",
    "sigmoid",
    "sign",
    "sin",
    "sinh",
    "sqrt",
    "tan",
    "tanh",
]

"""PaCAL's modules, as a table of the names that each holds and where those live now."""

import importlib
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from pacalpy._legacy.settings import params

_FAMILIES = """
    BernoulliDistr BetaDistr BinomialDistr CauchyDistr ChiSquareDistr ConstDistr DiscreteDistr
    ExponentialDistr FDistr FrechetDistr FunDistr GammaDistr GumbelDistr LaplaceDistr LevyDistr
    LogLogisticDistr MixDistr MollifierDistr NormalDistr OneDistr ParetoDistr PoissonDistr
    SemicircleDistr StudentTDistr TrapezoidalDistr UniformDistr WeibullDistr ZeroDistr
"""
_NONCENTRAL = "NoncentralBetaDistr NoncentralChiSquareDistr NoncentralFDistr NoncentralTDistr"
_FUNCTIONS = "atan cos exp log sigmoid sign sin sqrt tan tanh"
_COPULAS = "ClaytonCopula FrankCopula GumbelCopula PiCopula"
_JOINT = "IJthOrderStatsNDDistr NDDistr NDNormalDistr"
_CONDITIONS = "Between CondGtDistr CondLtDistr Gt Lt"
_IID = "iid_average iid_average_geom iid_max iid_median iid_min iid_order_stat iid_prod iid_sum"
_SEGMENTS = """
    ConstSegment DiracSegment MInfSegment PInfSegment PiecewiseDistribution PiecewiseFunction
    Segment SegmentWithPole
"""

# path -> module -> the names that a star import of the path takes from that module. PaCAL's modules
# hand over whatever they import from NumPy and pylab, and scripts rely on it. The names under ""
# are modules themselves.
PATHS: dict[str, dict[str, str]] = {
    "pacal": {
        "pacalpy": f"""{_FAMILIES} {_NONCENTRAL} {_CONDITIONS} {_IID} Inf max min
            {_COPULAS} {_JOINT} TwoVarsModel LoglikelihoodEstimator params show""",
        "pacalpy._legacy.depvars": "Model",
        "pacalpy._legacy.functions": _FUNCTIONS,
    },
    "pacal.distr": {
        "pacalpy": f"""{_CONDITIONS} {_SEGMENTS} ConstDistr DiscreteDistr Distr Inf max min
            params show""",
        "pacalpy._legacy.functions": _FUNCTIONS,
        "pacalpy._legacy.classes": "AbsDistr FuncDistr FuncNoninjectiveDistr",
        "pacalpy._legacy.display": "demo_distr",
        "pacalpy._legacy.utils": "NaN asfarray",
        "numpy": """add arccos arcsin arctan array asarray concatenate cumsum divide histogram
            hstack isfinite isscalar maximum minimum multiply ones_like pi prod searchsorted
            subtract unique zeros zeros_like""",
        "matplotlib.pyplot": "bar figure plot subplot xlim ylim",
        "": "numpy pylab",
    },
    "pacal.standard_distr": {
        "pacalpy": f"{_FAMILIES} {_SEGMENTS} Distr Inf PDistr params",
        "pacalpy._legacy.utils": "asfarray lgamma wrap_pdf",
        "numpy": """array bincount cos cumsum double exp finfo floor isscalar log log1p pi
            searchsorted sqrt zeros zeros_like""",
        "numpy.random": """beta chisquare exponential gamma gumbel laplace normal pareto randint
            standard_t uniform weibull""",
        "": "np",
        "functools": "partial",
    },
    "pacal.segments": {
        "pacalpy": f"{_SEGMENTS} Inf params",
        "pacalpy._legacy.utils": "NaN asfarray epsunique",
        "numpy": """add append arange argmax argmin array asarray atleast_1d ceil concatenate cos
            cumsum diff divide dot double empty_like exp expm1 finfo hstack hypot inf isfinite isinf
            isnan isscalar linspace log log10 log1p logspace maximum mean minimum multiply
            nan_to_num newaxis ones ones_like pi select sign sin size sqrt squeeze subtract union1d
            unique where zeros zeros_like""",
        "matplotlib.pyplot": "axis figure loglog plot semilogx subplot xlabel ylabel",
        "": "np numpy",
        "functools": "partial",
    },
    "pacal.utils": {
        "pacalpy": "Inf params show",
        "pacalpy._legacy.utils": """asfarray binomial_coeff epsunique lgamma multinomial_coeff
            ordinal_ending wrap_pdf""",
        "numpy": """arange argmin array concatenate cos diff double empty exp finfo hstack isfinite
            isinf isnan isscalar linspace log logspace maximum nan ones_like pi sin sort sqrt unique
            zeros""",
        "matplotlib.pyplot": "figure loglog plot semilogx",
        "functools": "partial",
    },
    "pacal.depvars": {},
    "pacal.depvars.copulas": {
        "pacalpy": f"{_COPULAS} NDDistr UniformDistr show",
        "pacalpy._legacy.depvars": "FrankCopula2d GumbelCopula2d",
        "numpy": "array linspace meshgrid ones_like zeros zeros_like",
        "matplotlib.pyplot": "axis figure legend plot subplot title xlabel ylabel",
    },
    "pacal.depvars.models": {
        "pacalpy": "TwoVarsModel",
        "pacalpy._legacy.depvars": "Model plot_2d_distr",
    },
    "pacal.depvars.nddistr": {
        "pacalpy": f"{_JOINT} show",
        "pacalpy._legacy.depvars": "plot_2d_distr",
        "numpy": "array linspace meshgrid ones_like zeros zeros_like",
        "matplotlib.pyplot": "axis figure legend plot subplot title xlabel ylabel",
    },
    "pacal.stats": {},
    "pacal.stats.iid_ops": {
        "pacalpy": f"{_IID} FunDistr PDistr PiecewiseFunction ZeroDistr params",
        "pacalpy._legacy.utils": "binomial_coeff",
    },
    "pacal.stats.distr_est": {"pacalpy": "LoglikelihoodEstimator MixDistr"},
    "pacal.stats.noncentral_distr": {"pacalpy": f"{_NONCENTRAL} ChiSquareDistr NormalDistr"},
}


class LegacyModule(ModuleType):
    """Loads each name when it is first asked for, so that only a plot loads matplotlib."""

    def __init__(self, path: str) -> None:
        super().__init__(path, f"PaCAL's module {path}, served by pacalpy.")
        self._homes = {name: home for home, names in PATHS[path].items() for name in names.split()}
        self._children = {
            child.rpartition(".")[2] for child in PATHS if child.rpartition(".")[0] == path
        }
        self.__all__ = sorted([*self._homes, *self._children])
        self.__spec__ = ModuleSpec(path, None, is_package=bool(self._children))
        self.__path__ = []

    def __getattr__(self, name: str) -> Any:
        if name in self._children:
            return MODULES[f"{self.__name__}.{name}"]
        if name in self._homes:
            if home := self._homes[name]:
                return getattr(importlib.import_module(home), name)
            return importlib.import_module("numpy" if name == "np" else name)
        package = importlib.import_module("pacalpy")
        if self.__name__ == "pacal" and name in (*package.__all__, "__version__"):
            return getattr(package, name)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __dir__(self) -> list[str]:
        return sorted({*vars(self), *self.__all__})


MODULES: dict[str, ModuleType] = {path: LegacyModule(path) for path in PATHS}
MODULES["pacal.params"] = params


def __getattr__(name: str) -> ModuleType:
    """Serves `pacalpy.distr` and its like, for scripts that say `import pacalpy as pacal`."""
    if f"pacal.{name}" not in MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return MODULES[f"pacal.{name}"]

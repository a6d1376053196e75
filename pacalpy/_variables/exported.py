"""A variable behind the interface of `scipy.stats`. Every answer comes from the variable itself."""

import math
from typing import Any

import numpy as np
from scipy import stats

_Continuous: Any = stats.rv_continuous
_Discrete: Any = stats.rv_discrete


def _answered_by(method: str) -> Any:
    return lambda self, x: getattr(self.variable, method)(x)


class _Answers:
    """The methods that SciPy lets a subclass override."""

    variable: Any

    def __init__(self, variable: Any, **options: Any) -> None:
        self.variable = variable
        super().__init__(**options)

    def _updated_ctor_param(self) -> dict[str, Any]:  # freezing makes a new instance from these
        return {**super()._updated_ctor_param(), "variable": self.variable}  # type: ignore[misc]

    _cdf, _logcdf = _answered_by("cdf"), _answered_by("logcdf")
    _sf, _logsf = _answered_by("sf"), _answered_by("logsf")
    _ppf, _isf = _answered_by("quantile"), _answered_by("isf")

    def _rvs(self, size: Any = None, random_state: Any = None) -> Any:
        return self.variable.rand(size or None, rng=random_state)

    def _munp(self, n: int) -> Any:
        return self.variable.moment(float(n), 0)

    def _stats(self, moments: str = "mv") -> tuple[float | None, ...]:
        x = self.variable
        skewness = x.skewness() if "s" in moments else None
        return x.mean(), x.var(), skewness, x.kurtosis() - 3 if "k" in moments else None

    def _entropy(self) -> Any:
        return self.variable.entropy()

    def expect(
        self,
        func: Any = None,
        args: Any = (),
        loc: float = 0,
        scale: float = 1,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        **_: Any,
    ) -> Any:
        x = self.variable * scale + loc
        window = -math.inf if lb is None else lb, math.inf if ub is None else ub
        value = x.expect(np.positive if func is None else func, *window)
        return value / x.partial_moment(*window, 0) if conditional else value


class _WithDensity(_Answers, _Continuous):  # type: ignore[misc]
    _pdf, _logpdf = _answered_by("pdf"), _answered_by("logpdf")


class _OnIntegers(_Answers, _Discrete):  # type: ignore[misc]
    _pmf, _logpmf = _answered_by("pmf"), _answered_by("logpdf")

    def expect(
        self, func: Any = None, args: Any = (), loc: float = 0, *rest: Any, **options: Any
    ) -> Any:
        return super().expect(func, args, loc, 1, *rest, **options)  # it has no scale

    def __new__(cls, *args: Any, **options: Any) -> Any:  # SciPy's takes only its own arguments
        return object.__new__(cls)


class _OnPoints(_OnIntegers):
    """SciPy takes the values of a discrete law to be whole, unless it is told otherwise."""

    def _nonzero(self, k: Any) -> Any:
        return np.ones(np.shape(k), bool)

    def rvs(self, *args: Any, **options: Any) -> Any:
        return _Continuous.rvs(self, *args, **options)


def original_of(frozen: Any) -> Any:
    """The variable behind a law that `exported` made, and None for any other law."""
    return frozen.dist.variable if isinstance(getattr(frozen, "dist", None), _Answers) else None


def exported(variable: Any) -> Any:
    """A frozen distribution."""
    law = variable._law()
    low, high = law.bounds
    if law.density is None:
        points, slack = law.atoms.points, law.atoms.slack
        if (points == np.rint(points)).all() and np.abs(points).max() < 2**53:
            ends = [end if math.isinf(end) else int(end) for end in (low, high)]
            return _OnIntegers(variable, a=ends[0], b=ends[1], name="pacalpy")()
        return _OnPoints(variable, a=low - slack[0], b=high, name="pacalpy")()
    if variable.pmf(low) > 0:  # SciPy takes the cdf to be 0 at the lower end without asking
        low = math.nextafter(low, -math.inf)
    return _WithDensity(variable, a=low, b=high, name="pacalpy")()

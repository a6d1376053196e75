"""The result of a fit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
from scipy import special

from pacalpy._base.checks import OPEN_PROBABILITY, Domain, require
from pacalpy._base.notation import aligned, to_place
from pacalpy._base.typing import Floats
from pacalpy._variables.distr import Distr
from pacalpy.measures._criteria import Criterion, Outline

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Fitted_co = TypeVar("Fitted_co", covariant=True)


class FitWarning(UserWarning):
    """A fit did not converge, or ended on a bound. Its result says the same."""

    __module__ = "pacalpy.estimation"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FitResult(Generic[Fitted_co]):
    """What a fit found. It prints as a table.

    Attributes
    ----------
    distr : Distr
        The fitted law. For `fit_constrained` it is a tuple of them, and for `fit_outliers` a model.
    params, names : tuple
        All the parameters from left to right, fixed ones included, and their names.
    codes : str
        How each was treated: r(eal), i(nteger) or f(ixed).
    objective : float
        The value that was minimised: the sum of `objectives` and `penalty`.
    objectives : tuple of float
        The criterion for each law.
    penalty : float
        That of `fit_constrained`, at the estimates. It is 0 for any other fit.
    cov : ndarray
        The covariance of the estimates, from the objective's Hessian. It is nan for a parameter
        that is fixed, whole or on a bound, and the rest then take that one as known. It is all nan
        if the criterion gives no covariance, or the Hessian is not positive definite.
    converged : bool
        Whether the search met its tolerance.
    at_bound : tuple of str
        The parameters that ended on a bound, or were running off towards one.
    message : str
        How the search ended.
    """

    __module__ = "pacalpy.estimation"

    distr: Fitted_co
    params: tuple[float, ...]
    names: tuple[str, ...]
    codes: str
    objective: float
    objectives: tuple[float, ...]
    penalty: float
    cov: Floats
    converged: bool
    at_bound: tuple[str, ...]
    message: str
    _domains: tuple[Domain, ...]
    _evidence: tuple[tuple[Criterion, Distr], ...]

    @property
    def stderr(self) -> Floats:
        """The standard errors: the roots of the diagonal of `cov`."""
        return np.sqrt(np.diag(self.cov))

    @property
    def aic(self) -> float:
        """Akaike's criterion, or nan unless the objective is minus a log-likelihood."""
        return self._information(2.0)

    @property
    def bic(self) -> float:
        """Schwarz's criterion, or nan as for `aic`. Censored values and trials count as data."""
        return self._information(math.log(sum(each.observations for each, _ in self._evidence)))

    def _information(self, price: float) -> float:
        if self.penalty or not self._evidence[0][0].is_likelihood:
            return math.nan
        return 2 * self.objective + price * (len(self.codes) - self.codes.count("f"))

    def confidence_intervals(self, level: float = 0.95) -> Floats:
        """Wald's intervals, as a row (low, high) for each parameter.

        For a parameter that has bounds they are symmetric in its logarithm or its logit, and so
        hold only legal values. They are nan where `stderr` is.

        Parameters
        ----------
        level : float
            The confidence, strictly between 0 and 1.
        """
        tail = (1 - require("confidence_intervals", "level", level, OPEN_PROBABILITY)) / 2
        reaches = np.outer(self.stderr, special.ndtri(tail) * np.array([1.0, -1.0]))
        with np.errstate(all="ignore"):
            rows = list(map(_interval, self.params, reaches, self._domains))
        return np.reshape(rows, (-1, 2))

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw the data beside the fitted law, and return the axes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default, the current axes.
        **style
            For `matplotlib.axes.Axes.plot`, on the law's curve.
        """
        from pacalpy.estimation._plots import draw

        for criterion, law in self._evidence:
            ax = draw(criterion, law, ax, style)
        assert ax is not None
        return ax

    def __repr__(self) -> str:
        rows = [["parameter", "estimate", "std. error", "95% interval"]]
        columns = self.names, self.params, self.codes, self.stderr, self.confidence_intervals()
        outlines = [outline for each, _ in self._evidence if (outline := each.outline())]
        for name, value, code, error, (low, high) in zip(*columns, strict=True):
            note = "at a bound" if name in self.at_bound else _NOTES[code]
            interval = f"{_figure(low, error, 4)} to {_figure(high, error, 4)}"
            spread = [note, ""] if math.isnan(error) else [f"{error:.3g}", interval]
            size = _resolution(value, outlines) if math.isnan(error) else error
            rows.append([name, _figure(value, size, 6), *spread])
        if np.isnan(self.stderr).all():
            rows[0][2:] = "", ""
        figures = {"objective": self.objective, "AIC": self.aic, "BIC": self.bic}
        known = [f"{name} {value:.7g}" for name, value in figures.items() if not math.isnan(value)]
        return "\n".join([*aligned(rows), ", ".join(known), self.message])


_NOTES = {"r": "", "i": "integer", "f": "fixed"}
# An estimate with no error is taken for a place among the data if it is within so many of their
# ranges, and is then shown to that share of the range. More would print digits that mean nothing.
_NEAR_DATA, _SHARE_OF_RANGE = 100.0, 0.01


def _resolution(value: float, outlines: Sequence[Outline]) -> float:
    """It stands in for a missing error, so that places far from 0 can be told apart. Or nan."""
    for outline in outlines:
        xs = outline.xs[np.isfinite(outline.xs)].tolist() or [math.nan]
        if abs(value - xs[0]) < _NEAR_DATA * (spread := max(xs) - min(xs)):
            return float(_SHARE_OF_RANGE * spread)
    return math.nan


def _figure(value: float, error: float, digits: int) -> str:
    """With so many digits, or with more if the first two of the error need them."""
    if 0 < error < abs(value) < math.inf:
        needed = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2
        if needed > digits:
            return to_place(value, error, 2)
    return f"{value:.{digits}g}"


def _interval(value: float, reach: Floats, domain: Domain) -> Floats:
    below, above = value - domain.low, domain.high - value
    if math.isfinite(below + above):
        logits = np.log(np.divide(below, above)) + reach / below + reach / above
        return np.asarray(domain.low + (below + above) * special.expit(logits))
    if math.isfinite(below):
        return domain.low + below * np.exp(reach / below)
    if math.isfinite(above):
        return domain.high - above * np.exp(-reach / above)
    return value + reach

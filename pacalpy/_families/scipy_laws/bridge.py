"""`from_scipy`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pacalpy._algebra.arithmetic import affine
from pacalpy._base.typing import Floats
from pacalpy._families.scipy_laws.fits import standard_law
from pacalpy._families.scipy_laws.view import view_of
from pacalpy._laws.law import Law
from pacalpy._variables.distr import Distr
from pacalpy._variables.mixtures import MixDistr
from pacalpy._variables.node import Node, Text
from pacalpy._variables.pointwise import Query


def from_scipy(frozen: Any) -> Distr:
    """A `scipy.stats` distribution as a variable.

    Its density is fitted, and the fit is checked against SciPy's own cdf. Where the two disagree,
    or SciPy's formula is too noisy, the first query gives an `AccuracyWarning`.

    Parameters
    ----------
    frozen : object
        A frozen law, continuous or discrete, such as ``scipy.stats.gamma(2, scale=3)``, or one of
        SciPy's newer objects, such as ``scipy.stats.Normal(mu=1, sigma=2)``.

    Returns
    -------
    Distr
        The parameters of a frozen law are its shapes, then loc and, if it is continuous, scale.

    Examples
    --------
    >>> from scipy import stats
    >>> round((from_scipy(stats.fisk(3)) + 0.5).mean(), 10)
    1.7091995762
    """
    from scipy import stats

    if isinstance(frozen, stats.Mixture):
        return MixDistr(frozen.weights, [from_scipy(part) for part in frozen.components])
    return FromScipy(frozen)


class FromScipy(Distr):
    def __init__(self, source: Any) -> None:
        from pacalpy._variables.exported import original_of

        self._source, self._view = source, view_of(source)
        # SciPy's interface cannot list atoms beside a density, or those that are not whole.
        self._original: Distr | None = original_of(source)
        view = self._view
        given = ", ".join(f"{name}={value!r:.40}" for name, value, _ in view.parameters)
        if any(np.ndim(each) for each in (*view.support, view.location, view.scale)):
            raise ValueError(
                f"from_scipy: {view.name}({given}) is an array of laws. Pass one at a time."
            )
        if np.isnan(view.support).any():
            raise ValueError(f"from_scipy: SciPy does not accept {view.name}({given}).")
        for name, value, domain in view.parameters:
            if domain is None:
                self._setting(name, value)
            else:
                self._parameter(name, value, domain, "f" if math.isinf(value) else "")

    def _title(self) -> str:
        return "from_scipy"

    def _format(self, arguments: Sequence[Text]) -> Text:
        pairs = zip(self._arguments, arguments, strict=True)
        given = ", ".join(f"{argument.name}={shown.text}" for argument, shown in pairs)
        return Text(f"from_scipy({self._view.name}{f'({given})' if given else ''})")

    def _rebuilt(self, values: Sequence[Any]) -> Node:
        names = [argument.name for argument in self._arguments]
        return FromScipy(self._view.remade(dict(zip(names, values, strict=True))))

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        view = self._view
        if self._original:
            return affine(self._original._law_at(depth), float(view.scale), float(view.location))
        if self._fitted is not None and (not view.is_discrete or self._fitted.depth < 690):
            return self._fitted  # it can be fitted no deeper
        law = standard_law(view, repr(self), depth)
        return affine(law, float(view.scale), float(view.location))

    def _closed_form(self, query: Query, x: Floats) -> Floats | None:
        """The density is SciPy's own, so a likelihood needs no fit."""
        view = self._view
        if self._original or view.is_discrete or query not in ("pdf", "logpdf", "pmf"):
            return None
        if query == "pmf":
            return 0 * np.sign(x)
        with np.errstate(all="ignore"):
            z = (x - view.location) / view.scale
            outside = (z < view.support[0]) | (z > view.support[1]) | np.isinf(z)
            logs = np.full(x.shape, -np.inf)
            inner = view.log_density(z[~outside]) - math.log(view.scale)
            logs[~outside] = np.where(np.isfinite(inner), inner, np.nan)
            return logs if query == "logpdf" else np.exp(logs)

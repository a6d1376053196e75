"""The methods of `Distr` that are there because PaCAL has them."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from pacalpy._base.checks import OPEN_PROBABILITY, POSITIVE, PROBABILITY, require
from pacalpy._base.typing import Array, Floats, Seed
from pacalpy._variables.formulas import formula
from pacalpy._variables.node import Node, Text
from pacalpy._variables.sampling import generator, shape_of
from pacalpy._variables.subclassing import Subclassing, overrides

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pacalpy._functions.function import PiecewiseFunction

# Any other family of PaCAL's is called by the name of its class, less "Distr".
_SHORT_NAMES = {
    "Normal": "N",
    "Uniform": "U",
    "Exponential": "ExpD",
    "ChiSquare": "Chi2",
    "Trapezoidal": "Trapz",
    "Binomial": "Binom",
    "NoncentralT": "NoncT",
    "NoncentralChiSquare": "NoncChi2",
    "NoncentralF": "NoncF",
    "NoncentralBeta": "NoncBeta",
}


class PacalMethods(Subclassing):
    def getName(self) -> str:
        """A short formula for legends, such as ``N(0,1)+U(0,1)``."""

        def write(node: Node, arguments: Sequence[Text]) -> Text:
            if node is not self and overrides(type(node), "getName"):
                return Text(str(node.getName()))  # type: ignore[attr-defined]
            return _short_text(node, arguments)

        return formula(self, write)

    def _caption(self) -> str:
        return self.getName()

    def setSym(self, sym: Any) -> None:
        """Give the variable a name, by which formulas, models and budgets show it.

        Parameters
        ----------
        sym : str or None
            The name. None removes it.
        """
        self.sym = sym

    def range_(self) -> tuple[float, float]:
        """The two ends of the support, whatever a subclass has made of `range`."""
        return self._bounds()

    def tail_exponent(self) -> tuple[float | None, float | None]:
        """The same as `tailexp`."""
        return self.tailexp()

    def is_nonneg(self) -> bool:
        """Whether it takes no value below 0."""
        return self._bounds()[0] >= 0

    def ci(self, p: float = 0.05) -> tuple[float, float]:
        """The interval (low, high) that leaves out the probability p, half on either side.

        Parameters
        ----------
        p : float
            From 0 to 1.
        """
        tail = require("ci", "p", p, PROBABILITY) / 2
        return self.quantile(tail), self.isf(tail)

    def five_number_summary(self) -> list[float]:
        """A lower fence, the 2.5% point, the median, the 97.5% point and an upper fence.

        A fence lies 1.5 interquartile ranges farther out, or at the end of the support.
        """
        (start, end), (low, high), reach = self._bounds(), self.ci(), 1.5 * self.iqrange(0.25)
        return [max(start, low - reach), low, self.median(), high, min(end, high + reach)]

    def boxplot(
        self,
        pos: float = 1,
        width: float = 0.3,
        useci: float | None = None,
        showMean: bool = True,
        vertical: bool = True,
        color: Any = "k",
        label: str | None = None,
        *,
        ax: "Axes | None" = None,
        **style: Any,
    ) -> None:
        """Draw a box from the 2.5% point to the 97.5% point, with the median and whiskers.

        Parameters
        ----------
        pos, width : float
            The box reaches from ``pos - width`` to ``pos + width``.
        useci : float, optional
            The probability that lies beyond the two whiskers. Without it they reach the fences of
            `five_number_summary`.
        showMean : bool
            Draw the mean as a dashed line, if there is one.
        vertical : bool
            Whether values run up the picture, or across it.
        color : matplotlib colour
            Of all the lines.
        label : str, optional
            For the legend.
        ax : matplotlib.axes.Axes, optional
            By default, the current axes.
        **style
            For `matplotlib.axes.Axes.plot`.
        """
        from pacalpy._drawing import canvas, laws

        place = require("boxplot", "pos", pos), require("boxplot", "width", width, POSITIVE)
        lowest, low, median, high, highest = self.five_number_summary()
        if useci is not None:
            lowest, highest = self.ci(require("boxplot", "useci", useci, OPEN_PROBABILITY))
        laws.draw_box(
            canvas.axes_or_current(ax),
            (lowest, low, median, high, highest),
            self.mean() if showMean else math.nan,
            *place,
            vertical,
            canvas.line_style(style, color=color, label=label),
        )

    @overload
    def log_pdf(self, x: float) -> float: ...
    @overload
    def log_pdf(self, x: Array) -> Floats: ...
    def log_pdf(self, x: Any) -> Any:
        """The same as `logpdf`."""
        return self._query("logpdf", x)

    @overload
    def ccdf_value(self, x: float) -> float: ...
    @overload
    def ccdf_value(self, x: Array) -> Floats: ...
    def ccdf_value(self, x: Any) -> Any:
        """The same as `sf`."""
        return self.sf(x)

    def get_piecewise_cdf_interp(self) -> "PiecewiseFunction":
        """The same as `get_piecewise_cdf`."""
        return self.get_piecewise_cdf()

    def get_piecewise_ccdf_interp(self) -> "PiecewiseFunction":
        """The same as `get_piecewise_ccdf`."""
        return self.get_piecewise_ccdf()

    def meanf(self, f: Callable[[Any], Any]) -> float:
        """E f(X).

        Parameters
        ----------
        f : callable
            A real function, as for `expect`.
        """
        return self.expect(f)

    def KL_dist(self, other: "PacalMethods") -> float:
        """The Kullback-Leibler divergence E log(f(X) / g(X)) in nats, where f is this density.

        Parameters
        ----------
        other : Distr
            The law with the density g.
        """
        from pacalpy._statistics.divergence import kullback_leibler

        law = _require_variable("KL_dist", other)._law()
        return kullback_leibler(self._law(), law, lambda x: other._values("logpdf", x))

    def L2_dist(self, other: "PacalMethods") -> float:
        """The root of the integral of (f - g)^2, with the squared differences of masses added.

        Parameters
        ----------
        other : Distr
            The law with the density g. This one has f.
        """
        for variable in (self, _require_variable("L2_dist", other)):
            variable._law()  # for its checks
        difference = self.get_piecewise_pdf() - other.get_piecewise_pdf()
        return math.sqrt((difference**2).integrate())

    def interp_error_by_segment(self) -> list[tuple[float, float, float]]:
        """(a, b, error) for each segment: an estimate of the density's relative error there."""
        from pacalpy._functions.fitted import Fitted

        density = self._law().density
        return Fitted(density).errors() if density else []

    def interp_error(self) -> float:
        """The greatest error in `interp_error_by_segment`. See also `error_estimate`."""
        return max([error for _, _, error in self.interp_error_by_segment()], default=0.0)

    @overload
    def rand_invcdf(
        self, n: None = None, use_interpolated: bool = True, *, rng: Seed = None
    ) -> float: ...
    @overload
    def rand_invcdf(
        self, n: int | Sequence[int], use_interpolated: bool = True, *, rng: Seed = None
    ) -> Floats: ...
    def rand_invcdf(
        self,
        n: int | Sequence[int] | None = None,
        use_interpolated: bool = True,
        *,
        rng: Seed = None,
    ) -> Any:
        """As `rand`, but by inverting the cdf.

        Parameters
        ----------
        n : int or tuple of int, optional
            The length or shape of the sample. Without it, one float is returned.
        use_interpolated : bool
            Ignored. It is accepted because PaCAL has it.
        rng : int or numpy.random.Generator, optional
            As for `rand`.
        """
        shape = shape_of(n)
        self._law()  # for its warnings
        values = Node._draw(self, math.prod(shape), generator(rng))
        return float(values[0]) if n is None else values.reshape(shape)


def _require_variable(owner: str, other: object) -> PacalMethods:
    if not isinstance(other, PacalMethods):
        raise TypeError(f"{owner}: other must be a distribution, got {other!r:.80}.")
    return other


def _short_text(node: Node, arguments: Sequence[Text]) -> Text:
    """A node as PaCAL writes it, if PaCAL has it."""
    text, precedence = node._format(arguments)
    title, texts = node._title(), [argument.text for argument in arguments]
    if node._pointwise and title in ("+", "-", "*", "/", "**"):
        return Text(text.replace(f" {title} ", title), precedence)
    if title == "abs":
        return Text(f"|{texts[0]}|")
    if title in ("ConstDistr", "ZeroDistr", "OneDistr"):
        return arguments[0] if arguments else Text(str(vars(node)["c"]))
    if title == "DiscreteDistr":
        return Text(f"Di({np.unique(node._arguments[0].value).size})")
    if title == "FunDistr":
        breaks = node._arguments[1].value
        return Text(f"FUN({breaks[0]:g},{breaks[-1]:g})")
    if title == "PDistr" and (breaks := vars(node)["segs"].getBreaks()).size:
        return Text(f"PDISTR({breaks[0]:g},{breaks[-1]:g})")
    is_family = title.endswith("Distr") and text == f"{title}({', '.join(texts)})" and texts
    if not is_family or overrides(type(node), "__module__"):
        return Text(text, precedence)
    name = title.removesuffix("Distr")
    ordered = texts[::-1] if name == "Cauchy" else texts
    return Text(f"{_SHORT_NAMES.get(name, name)}({','.join(ordered)})")

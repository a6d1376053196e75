"""`NDDistr`, the class of joint laws."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from pacalpy._base.checks import as_floats, is_number, require, require_whole
from pacalpy._base.typing import Floats, Seed
from pacalpy._dependent.integration.sites import Plain, Site
from pacalpy._dependent.integration.spaces import Quantile, exact_quantile
from pacalpy._dependent.joint_laws import black_box
from pacalpy._dependent.joint_laws.sections import Marginal, Section
from pacalpy._piecewise.accuracy import USUAL_DEPTH
from pacalpy._variables.distr import Distr
from pacalpy._variables.formulas import formula
from pacalpy._variables.node import open_uniforms
from pacalpy._variables.persistence import Portable
from pacalpy._variables.pointwise import elementwise
from pacalpy._variables.sampling import generator, shape_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_REGRESSIONS = ("mean", "median", "mode")
_UNDRAWN = 1e-3  # the probability that a picture leaves out on an infinite side


class NDDistr(Portable):
    """A joint law of continuous variables. For one of your own, subclass this and define `pdf`.

    Parameters
    ----------
    d : int
        The number of variables.
    Vars : sequence of Distr
        Variables that stand for the coordinates in formulas. Each tells the integrals the support,
        the break points and the scale of its coordinate, and need not have its true law.

    Attributes
    ----------
    d : int
    Vars : list of Distr
    marginals : list of Distr
        Variables with the true marginal laws. Write formulas in these, or in `Vars`.
    """

    __module__ = "pacalpy"

    _has_marginals = False
    _is_ordered = False
    _is_independent = False

    def __init__(self, d: int, Vars: Sequence[Distr] | None = None) -> None:
        self.d = require_whole(self._title(), "d", d, 2)
        self.Vars = self._members("Vars", Vars, self.d)

    def _members(self, name: str, given: Any, count: int | None) -> list[Distr]:
        owner = self._title()
        members = list(given) if isinstance(given, Sequence | np.ndarray) else []
        if len(members) < 2 or not all(isinstance(member, Distr) for member in members):
            raise TypeError(
                f"{owner}: {name} must be a list of two or more distributions, got {given!r:.80}."
            )
        if count not in (None, len(members)):
            raise ValueError(f"{owner}: {name} must hold {count} variables, got {len(members)}.")
        if len(set(map(id, members))) < len(members):
            raise ValueError(
                f"{owner}: {name} holds one object twice, which a formula could not tell apart. "
                "Make a separate variable for each."
            )
        for member in () if self._is_independent else members:
            if member._law().atoms is not None:
                raise ValueError(
                    f"{owner}: {name} must be continuous, but {member!r:.80} has atoms. Write it "
                    "as a function of a continuous variable, such as sign(X) or max(X, 0)."
                )
        return members

    def __repr__(self) -> str:
        return formula(self)

    def __call__(self, *X: ArrayLike) -> Any:
        """The same as `pdf`."""
        return self.pdf(*X)

    @cached_property
    def marginals(self) -> list[Distr]:
        return self.Vars if self._has_marginals else [Marginal(self, i) for i in range(self.d)]

    # What a kind of joint law defines

    def _log_density(self, which: Sequence[int], sites: Sequence[Site]) -> Floats:
        if type(self).pdf is NDDistr.pdf:
            raise TypeError(f"{self._title()} does not say what its density is. Define pdf(*X).")
        return black_box.log_density(self, [site.value.high for site in sites])

    def _from_uniform(self, uniform: Floats, quantile: Quantile) -> Floats:
        """Points from rows of uniform numbers. They have the joint law if `_has_marginals`."""
        return np.array([quantile(v, u) for v, u in zip(self.Vars, uniform, strict=True)])

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        if not self._has_marginals:
            return black_box.sample(self, n, rng)
        return self._from_uniform(open_uniforms((self.d, n), rng), exact_quantile)

    def _as_normal(self) -> tuple[Floats, Floats] | None:
        """If the law is normal: its means, and the matrix that makes it from standard normals."""
        return None

    def _as_elliptical(self) -> tuple[Floats, float] | None:
        """If its copula is Student's, or with infinite df Gauss's: the correlations, and df."""
        return None

    def _cdf(self, x: Sequence[Floats]) -> Floats:
        return black_box.cdf(self, x)

    def _covariance(self, i: int, j: int) -> float:
        return black_box.covariance(self, i, j)

    def _tau(self, i: int, j: int) -> float:
        return black_box.rank_correlations(self)[0]

    def _rho_s(self, i: int, j: int) -> float:
        return black_box.rank_correlations(self)[1]

    # Queries

    def _at(self, name: str, function: Callable[[list[Floats]], Floats], X: Sequence[Any]) -> Any:
        if len(X) != self.d:
            raise TypeError(
                f"{name} takes one argument for each of {self.d} variables, got {len(X)}."
            )
        arrays = np.broadcast_arrays(*[as_floats(name, "each argument", x) for x in X])
        flat = np.array([array.ravel() for array in arrays])
        values, known = np.full(flat.shape[1], np.nan), ~np.isnan(flat).any(axis=0)
        with np.errstate(all="ignore"):
            if known.any():
                values[known] = function(list(np.ascontiguousarray(flat[:, known])))
        return values.reshape(arrays[0].shape) if arrays[0].ndim else float(values[0])

    def pdf(self, *X: ArrayLike) -> Any:
        """The joint density.

        Parameters
        ----------
        *X : array_like
            One for each variable. They are broadcast together.
        """

        def density(x: list[Floats]) -> Floats:
            logs = self._log_density(range(self.d), [Plain(row) for row in x])
            return np.where(np.isnan(logs), 0.0, np.exp(logs))

        return self._at("pdf", density, X)

    def cdf(self, *X: ArrayLike) -> Any:
        """The probability that every variable is at most its argument.

        Parameters
        ----------
        *X : array_like
            One for each variable. They are broadcast together.
        """
        return self._at("cdf", lambda x: np.clip(self._cdf(x), 0.0, 1.0), X)

    def rand(self, n: int | Sequence[int] | None = None, *, rng: Seed = None) -> Floats:
        """Independent draws, with one row for each variable: ``x, y = J.rand(100)``.

        Parameters
        ----------
        n : int or tuple of int, optional
            The length or shape of each row. Without it, one point is returned.
        rng : int or numpy.random.Generator, optional
            A seed or a generator. Without it the draws follow NumPy's global state.
        """
        shape = shape_of(n)
        with np.errstate(all="ignore"):
            return self._sample(math.prod(shape), generator(rng)).reshape(self.d, *shape)

    def _index(self, name: str, var: Any) -> int:
        for i in range(self.d):
            if var is self.Vars[i] or var is self.marginals[i] or (is_number(var) and var == i):
                return i
        raise ValueError(
            f"{name}: a variable must be one of the marginals, or its place from 0 to "
            f"{self.d - 1}, got {var!r:.80}."
        )

    def _pairwise(
        self, name: str, own: Callable[[int], float], pair: Callable[[int, int], float], *var: Any
    ) -> Any:
        if all(v is None for v in var):
            matrix = np.diag([own(k) for k in range(self.d)])
            for i, j in combinations(range(self.d), 2):
                matrix[i, j] = matrix[j, i] = pair(i, j)
            return matrix
        i, j = sorted(self._index(name, v) for v in var)
        return float(own(i) if i == j else pair(i, j))

    @overload
    def cov(self) -> Floats: ...
    @overload
    def cov(self, i: int | Distr, j: int | Distr) -> float: ...
    def cov(self, i: Any = None, j: Any = None) -> Any:
        """The covariance.

        Parameters
        ----------
        i, j : Distr or int, optional
            Two of the marginals, or their places. Without them, the whole matrix is returned.
        """
        return self._pairwise("cov", lambda k: self.marginals[k].var(), self._covariance, i, j)

    @overload
    def corrcoef(self) -> Floats: ...
    @overload
    def corrcoef(self, i: int | Distr, j: int | Distr) -> float: ...
    def corrcoef(self, i: Any = None, j: Any = None) -> Any:
        """Pearson's correlation.

        Parameters
        ----------
        i, j : Distr or int, optional
            Two of the marginals, or their places. Without them, the whole matrix is returned.
        """

        def pair(i: int, j: int) -> float:
            return self._covariance(i, j) / self.marginals[i].std() / self.marginals[j].std()

        return self._pairwise("corrcoef", lambda _: 1.0, pair, i, j)

    @overload
    def tau(self) -> Floats: ...
    @overload
    def tau(self, i: int | Distr, j: int | Distr) -> float: ...
    def tau(self, i: Any = None, j: Any = None) -> Any:
        """Kendall's rank correlation.

        Parameters
        ----------
        i, j : Distr or int, optional
            Two of the marginals, or their places. Without them, the whole matrix is returned.
        """
        return self._pairwise("tau", lambda _: 1.0, self._tau, i, j)

    @overload
    def rho_s(self) -> Floats: ...
    @overload
    def rho_s(self, i: int | Distr, j: int | Distr) -> float: ...
    def rho_s(self, i: Any = None, j: Any = None) -> Any:
        """Spearman's rank correlation.

        Parameters
        ----------
        i, j : Distr or int, optional
            Two of the marginals, or their places. Without them, the whole matrix is returned.
        """
        return self._pairwise("rho_s", lambda _: 1.0, self._rho_s, i, j)

    def mode(self) -> Floats:
        """The point at which the density is greatest."""
        return black_box.mode(self)

    def _require_two(self, name: str) -> None:
        if self.d != 2:
            raise ValueError(f"{name} needs a law of two variables, but {self!r:.80} has {self.d}.")

    def condition(self, var: int | Distr, x: float) -> Any:
        """The law of the other variable, given that `var` equals x.

        Parameters
        ----------
        var : Distr or int
            One of the marginals, or its place.
        x : float
            A value at which it has a positive density.

        Returns
        -------
        Distr
            For an `NDNormalDistr` of more than two variables, the `NDNormalDistr` of the others.
        """
        self._require_two("condition")
        return Section(self, self._index("condition", var), require("condition", "x", x))

    def regfun(self, var: int | Distr, type: int | str | float = 0) -> Callable[[ArrayLike], Any]:
        """The regression curve of `var` on the other variable, as a function of the other's value.

        Parameters
        ----------
        var : Distr or int
            One of the marginals, or its place.
        type : {"mean", "median", "mode"} or float
            What to take of the conditional law. 0, 1 and 2 are those three, and a number strictly
            between 0 and 1 is that quantile.
        """
        self._require_two("regfun")
        other = 1 - self._index("regfun", var)
        name = _REGRESSIONS[int(type)] if type in (0, 1, 2) else type
        if name not in _REGRESSIONS and not (is_number(name) and 0 < float(name) < 1):
            raise ValueError(
                f"regfun: type must be 'mean', 'median', 'mode' or a probability, got {type!r:.80}."
            )

        def at(x: float) -> float:
            if not self.marginals[other].pdf(x) > 0:
                return math.nan
            law = self.condition(other, x)
            return float(getattr(law, name)() if isinstance(name, str) else law.quantile(name))

        return lambda x: elementwise("regfun", lambda row: np.array([at(v) for v in row]), x)

    # Pictures

    @cached_property
    def _box(self) -> Floats:
        from pacalpy._drawing.framing import support_window

        return np.array([support_window(m._law_at(USUAL_DEPTH), _UNDRAWN) for m in self.marginals])

    @property
    def a(self) -> Floats:
        """The lower corner of the box that is drawn."""
        return self._box[:, 0].copy()

    @property
    def b(self) -> Floats:
        """The upper corner of the box that is drawn."""
        return self._box[:, 1].copy()

    def _grid(self, name: str, n: int, cdf: bool) -> tuple[Floats, Floats, Floats]:
        self._require_two(name)
        count = require_whole(name, "n", n, 2)
        steps = np.clip(np.linspace(0, 1, count), 0.1 / count, 1 - 0.1 / count)
        x, y = np.meshgrid(*[low + (high - low) * steps for low, high in self._box])
        return x, y, self.cdf(x, y) if cdf else self.pdf(x, y)

    def contour(
        self, n: int = 100, cdf: bool = False, *, ax: "Axes | None" = None, **style: Any
    ) -> None:
        """Draw the contours of the density of two variables.

        Parameters
        ----------
        n : int
            The size of the grid along each axis.
        cdf : bool
            Whether to draw the cdf instead.
        ax : matplotlib.axes.Axes, optional
            By default, the current axes.
        **style
            For `matplotlib.axes.Axes.contour`.
        """
        from pacalpy._drawing import canvas, surfaces

        grid, names = self._grid("contour", n, cdf), list(map(repr, self.Vars))
        surfaces.draw_contours(canvas.axes_or_current(ax), *grid, names, style)

    def plot(
        self,
        n: int = 50,
        cdf: bool = False,
        labels: bool = True,
        *,
        ax: "Axes | None" = None,
        **style: Any,
    ) -> None:
        """Draw the density of two variables as a surface.

        Parameters
        ----------
        n : int
            The size of the grid along each axis.
        cdf : bool
            Whether to draw the cdf instead.
        labels : bool
            Whether to name the axes.
        ax : mpl_toolkits.mplot3d.Axes3D, optional
            By default, the current axes if they are three-dimensional, and else new ones.
        **style
            For `mpl_toolkits.mplot3d.Axes3D.plot_surface`.
        """
        from pacalpy._drawing import surfaces

        names = list(map(repr, self.Vars)) if labels else []
        surfaces.draw_surface(ax, *self._grid("plot", n, cdf), names, style)

"""PaCAL's hooks: a density or a sampler that a subclass gives, or that outside code assigns.

Either replaces the methods by which a node finds its law or its draws: on the class if a subclass
overrides a hook, and on the one object if its density is assigned.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, cast

import numpy as np

from pacalpy._base.checks import as_floats, require_total
from pacalpy._base.errors import AccuracyWarning, warn
from pacalpy._base.providers import provider
from pacalpy._base.typing import Floats
from pacalpy._laws.law import Law
from pacalpy._piecewise.accuracy import LOUD_ERROR, USUAL_DEPTH
from pacalpy._variables.node import LawSteps, Node, is_ours
from pacalpy._variables.persistence import FITS, has_assigned_law
from pacalpy._variables.pointwise import Query
from pacalpy._variables.statistics import Statistics

if TYPE_CHECKING:
    from pacalpy._functions.distribution import PiecewiseDistribution
    from pacalpy._functions.function import PiecewiseFunction


def overrides(kind: type, name: str) -> bool:
    """Whether the class has this method from outside pacalpy."""
    owner = next((base for base in kind.__mro__ if name in vars(base)), None)
    return owner is not None and not is_ours(owner)


class Subclassing(Statistics):
    _gives_density: ClassVar[bool] = False
    _pdf_function: "PiecewiseFunction | None" = None
    _cdf_function: "PiecewiseFunction | None" = None
    _is_building = False  # its own density is being found, so queries must not ask for that
    _twin: "Subclassing | None" = None

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if is_ours(cls):
            return
        hooks: dict[str, Any] = {}
        if any(overrides(cls, name) for name in ("init_piecewise_pdf", "get_piecewise_pdf", "pdf")):
            hooks |= {**DENSITY_METHODS, **_A_NEW_VARIABLE, "_gives_density": True}
            del hooks["_rebuilt"]  # its constructor may well take the same parameters
        if overrides(cls, "rand_raw"):
            hooks |= {"_draw": _draw, "_draw_steps": Node._draw_steps}
        for name, hook in hooks.items():
            setattr(cls, name, hook)

    def _derived_attributes(self) -> set[str]:
        return {*super()._derived_attributes(), *DENSITY_METHODS, "_pdf_function", "_twin"}

    def _more_state(self) -> dict[str, Any]:
        """A density that it was given may hold any function, so it is pickled as pieces."""
        if self._pdf_function is None or not (self._gives_density or has_assigned_law(self)):
            return {}
        return {"_given": provider("fitted")(self._law_at(USUAL_DEPTH), "")}

    def __setstate__(self, state: Any) -> None:
        attributes, slots = state if isinstance(state, tuple) else (state, {})
        vars(self).update(attributes)
        for name, value in slots.items():
            setattr(self, name, value)
        if given := vars(self).pop("_given", None):
            cdf = self._cdf_function
            self.piecewise_pdf, self.piecewise_cdf = given.get_piecewise_pdf(), cdf

    def _inherited(self) -> "Subclassing":
        """The variable that it would be without any hook."""
        if self._twin is None:
            twin = object.__new__(_our_base(self))
            hooks = {*FITS, *DENSITY_METHODS, *_CDF_METHODS, "_pdf_function", "_cdf_function"}
            vars(twin).update({key: item for key, item in vars(self).items() if key not in hooks})
            vars(twin)["_title"] = partial(str, self._title())
            self._twin = twin
        return self._twin

    def _unscaled_law(self) -> Law | None:
        """The density that the user gave, of any finite total, if it is kept as it was given."""
        return None

    @property
    def piecewise_pdf(self) -> Any:
        """The density. Assigning one gives the variable another law, and None restores its own.

        In a subclass that has `init_piecewise_pdf` it is None until that has run.
        """
        return self._pdf_function if self._gives_density else self.get_piecewise_pdf()

    @piecewise_pdf.setter
    def piecewise_pdf(self, function: "PiecewiseFunction | None") -> None:
        _require_function("piecewise_pdf", function)
        self.piecewise_cdf = None
        if "_law_steps" in vars(self) or self._gives_density or function is not None:
            for name in (*FITS, *DENSITY_METHODS, *_A_NEW_VARIABLE):
                vars(self).pop(name, None)
        self._pdf_function, self._is_building = function, False
        if function is not None and not self._gives_density:
            methods = {name: partial(method, self) for name, method in DENSITY_METHODS.items()}
            vars(self).update(methods, **_A_NEW_VARIABLE)

    @property
    def piecewise_cdf(self) -> Any:
        """The cdf. One that is assigned answers for probabilities and quantiles."""
        if self._gives_density and self._checked is None:
            return self._cdf_function
        return Subclassing.get_piecewise_cdf(self)

    @piecewise_cdf.setter
    def piecewise_cdf(self, function: "PiecewiseFunction | None") -> None:
        _require_function("piecewise_cdf", function)
        self._cdf_function = function
        for name, method in _CDF_METHODS.items():
            vars(self).pop(name, None)
            if function is not None:
                vars(self)[name] = partial(method, self)

    def init_piecewise_pdf(self) -> None:
        """Assign `piecewise_pdf`. A subclass overrides this to give its density."""
        from pacalpy._functions.distribution import PiecewiseDistribution, density_of

        if "_law_steps" in vars(self) or self._pdf_function is not None:
            self.piecewise_pdf = None
        if not self._gives_density:
            self._pdf_function = density_of(_law_of_any_total(self))
        elif not overrides(type(self), "pdf") or _is_discrete(self):
            self._pdf_function = density_of(_law_of_any_total(self._inherited()))
        else:
            self._pdf_function = PiecewiseDistribution(fun=self.pdf, breakPoints=_breaks(self))

    def get_piecewise_pdf(self) -> "PiecewiseDistribution":
        """The density and the atoms, as a function on which arithmetic is pointwise."""
        if self._pdf_function is None:
            self._is_building = True
            try:
                self.init_piecewise_pdf()
            finally:
                self._is_building = False
        if self._pdf_function is None:
            raise TypeError(f"{self._title()}: init_piecewise_pdf must assign self.piecewise_pdf.")
        return cast("PiecewiseDistribution", self._pdf_function)

    def get_piecewise_cdf(self) -> "PiecewiseFunction":
        """`cdf` as a piecewise function on the whole line."""
        from pacalpy._functions.distribution import density_of

        return self._cdf_function or density_of(self._law()).cumint()

    def get_piecewise_ccdf(self) -> "PiecewiseFunction":
        """`sf` as a piecewise function on the whole line."""
        from pacalpy._functions.distribution import density_of

        return 1 - self._cdf_function if self._cdf_function else density_of(self._law()).ccumint()

    def get_piecewise_invcdf(self, use_interpolated: bool = True) -> "PiecewiseFunction":
        """`quantile` as a piecewise function from 0 to 1.

        Parameters
        ----------
        use_interpolated : bool
            Ignored. It is accepted because PaCAL has it.
        """
        return self.get_piecewise_cdf().invfun()

    def rand_raw(self, n: int | None = None) -> Any:
        """The sampler behind `rand`. A subclass overrides this to give its own.

        Parameters
        ----------
        n : int or tuple of int, optional
            The length or shape of the sample. Without it, one float is returned.
        """
        if not overrides(type(self), "rand_raw"):
            return self.rand(n)
        if "_law_steps" in vars(self) or self._gives_density:
            return cast(Any, self).rand_invcdf(n)
        return self._inherited().rand(n)


def _law_of_any_total(node: Subclassing) -> Law:
    """Its law, with no complaint about the total: scripts integrate a density to normalise it."""
    law = node._unscaled_law()
    if law is None or abs(law.mass - 1) <= LOUD_ERROR:
        return node._law()
    if (error := law.error.relative + law.error.absolute / law.mass) > LOUD_ERROR:
        warn(
            f"The density of {node!r:.120} may be wrong by {error:.1e} of its total: "
            f"{law.error.cause}.",
            AccuracyWarning,
        )
    return law


def _our_base(node: Subclassing) -> type[Subclassing]:
    return next(b for b in type(node).__mro__ if is_ours(b) and issubclass(b, Subclassing))


def _has_inherited_law(node: Subclassing) -> bool:
    base = _our_base(node)
    return base._compute is not Node._compute or base._law_steps is not Node._law_steps


def _is_discrete(node: Subclassing) -> bool:
    return _has_inherited_law(node) and _law_of_any_total(node._inherited()).density is None


def _breaks(node: Subclassing) -> list[float]:
    """For a subclass that gives only `pdf`: the ends that it states, or those that it inherits."""
    if overrides(type(node), "range"):
        return list(node.range())
    if _has_inherited_law(node):
        inherited = node._inherited().get_piecewise_pdf()
        return [*inherited.getBreaks(), (inherited / inherited.integrate()).median()]
    return [getattr(node, "a", -math.inf), getattr(node, "b", math.inf)]


def _require_function(name: str, function: object) -> None:
    from pacalpy._functions.function import PiecewiseFunction

    if not isinstance(function, PiecewiseFunction | None):
        raise TypeError(f"{name} must be a PiecewiseFunction or None, got {function!r:.80}.")


def _law_steps(node: Subclassing, depth: float) -> LawSteps:
    return node._fitted or _given_law(node)  # plain values underflow, so it goes no deeper
    yield


def _given_law(node: Subclassing) -> Law:
    from pacalpy._functions.distribution import law_from

    if node._is_building:
        raise TypeError(f"{node._title()}: its density is written in terms of itself.")
    function = node.get_piecewise_pdf()
    _require_function("what get_piecewise_pdf returns", function)
    node._is_building = True
    try:
        law = law_from(function, node._title())
    finally:
        node._is_building = False
    advice = "To rescale it to 1, assign pdf / pdf.integrate() to piecewise_pdf."
    require_total(node._title(), "piecewise_pdf", law.mass, False, advice)
    return law


def _closed_form(node: Subclassing, query: Query, x: Floats) -> Floats | None:
    """A density may be written in terms of the one that its class inherits."""
    extends_pdf = query == "pdf" and overrides(type(node), "pdf") and _has_inherited_law(node)
    return node._inherited()._values(query, x) if node._is_building or extends_pdf else None


def _known_moments(node: Subclassing) -> None:
    return None


def _rebuilt(node: Subclassing, values: object) -> Node:
    raise ValueError(
        f"The parameters of {node!r:.80} cannot be changed, because its density was assigned. "
        "Build a new one."
    )


def _draw(node: Subclassing, n: int, rng: np.random.Generator) -> Floats:
    if not overrides(type(node), "rand_raw"):
        return Node._draw(node, n, rng)
    # A user's sampler draws on NumPy's global state, so that is seeded from rng for the call.
    state = np.random.get_state()  # noqa: NPY002
    np.random.seed(rng.integers(0, 2**32, 4))  # noqa: NPY002
    try:
        given = node.rand_raw(n)
    finally:
        np.random.set_state(state)  # noqa: NPY002
    if given is None:
        return Node._draw(node, n, rng)
    values = as_floats(node._title(), "what rand_raw returns", given).reshape(-1)
    if values.size != n:
        raise ValueError(f"{node._title()}: rand_raw({n}) must give {n} values, got {values.size}.")
    return values


def _values_from_cdf(node: Subclassing, query: Query, x: Floats) -> Floats:
    cdf = node._cdf_function
    assert cdf is not None
    if query in ("quantile", "isf"):
        return cdf.inverse(x if query == "quantile" else 1 - x)
    if not query.endswith(("cdf", "sf")):
        return type(node)._values(node, query, x)
    values = cdf(x) if query.endswith("cdf") else 1 - cdf(x)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(values) if query.startswith("log") else values


def _tail_from_cdf(node: Subclassing, x: Any, upper: bool) -> Any:
    return node._query("sf" if upper else "cdf", x)


DENSITY_METHODS: dict[str, Callable[..., Any]] = {
    "_law_steps": _law_steps,
    "_closed_form": _closed_form,
    "_known_moments": _known_moments,
    "_bounds": Statistics._bounds,
    "_draw": _draw,
    "_draw_steps": Node._draw_steps,
    "_rebuilt": _rebuilt,
}
_A_NEW_VARIABLE = {"_pointwise": False, "_is_random": True}
_CDF_METHODS: dict[str, Callable[..., Any]] = {"_values": _values_from_cdf, "_tail": _tail_from_cdf}

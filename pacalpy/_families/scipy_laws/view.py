"""One face for SciPy's two kinds of distribution object: frozen laws, and the newer classes."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pacalpy._base.checks import EXTENDED, INTEGER, POSITIVE, REAL, Domain, is_number
from pacalpy._base.typing import Floats
from pacalpy._base.warning_scopes import muffled
from pacalpy._numerics.doubles import LEAST_PLAIN

Function = Callable[[Floats], Floats]


class Parameter(NamedTuple):
    name: str
    value: Any
    domain: Domain | None  # None for a table, such as poisson_binom's


class View(NamedTuple):
    """X = location + scale * Z. The functions and the support are those of Z."""

    name: str
    parameters: list[Parameter]
    remade: Callable[[dict[str, Any]], Any]  # the SciPy object with other parameters
    is_discrete: bool
    support: tuple[Any, Any]
    log_density: Function  # or the logarithm of the mass
    cdf: Function
    quantile: Function
    location: Any = 0.0
    scale: Any = 1.0
    points: Floats | None = None  # the atoms or the breaks, where SciPy lists them
    cdf_error: float = 0.0  # what SciPy itself allows


def view_of(source: Any) -> View:
    from scipy import stats

    if isinstance(source, stats.rv_continuous | stats.rv_discrete):
        if source.shapes:
            raise TypeError(
                f"from_scipy: {source.name} needs its parameters. "
                f"Pass a frozen law, as in {source.name}({source.shapes})."
            )
        source = source()
    if isinstance(getattr(source, "dist", None), stats.rv_continuous | stats.rv_discrete):
        return _of_frozen(source)
    kinds = {kind.__name__ for kind in type(source).__mro__}
    if kinds & {"ContinuousDistribution", "DiscreteDistribution"}:
        return _of_newer(source, kinds)
    raise TypeError(
        "from_scipy: frozen must be a law of one variable from scipy.stats, such as "
        f"scipy.stats.gamma(2) or scipy.stats.Normal(), got {source!r:.80}."
    )


def _of_frozen(frozen: Any) -> View:
    from scipy import stats

    family = frozen.dist
    is_discrete = isinstance(family, stats.rv_discrete)
    shapes = (family.shapes or "").replace(",", " ").split()
    given = dict(zip([*shapes, "loc", "scale"], frozen.args, strict=False))
    given = {"loc": 0, "scale": 1, **given, **frozen.kwds}
    domains = _shape_domains(family)
    parameters = [_parameter(name, given[name], domains.get(name, REAL)) for name in shapes]
    parameters.append(_parameter("loc", given["loc"], INTEGER if is_discrete else REAL))
    parameters += [Parameter("scale", given["scale"], POSITIVE)] * (not is_discrete)

    def standard(method: str) -> Function:
        return _guarded(lambda z: getattr(family, method)(z, *[given[name] for name in shapes]))

    with np.errstate(all="ignore"):
        support = family.support(*[given[name] for name in shapes])
    if type(family) is type(stats.vonmises) and not np.isnan(support).any():
        support = -math.pi, math.pi  # SciPy repeats the density along the whole line
    integrates = not is_discrete and type(family)._cdf is stats.rv_continuous._cdf
    return View(
        family.name or type(family).__name__,
        parameters,
        lambda values: family(**values),
        is_discrete,
        support,
        _log_mass(standard("pmf"), standard("logpmf")) if is_discrete else standard("logpdf"),
        standard("cdf"),
        standard("ppf"),
        given["loc"],
        given["scale"],
        getattr(family, "xk" if is_discrete else "_hbins", None),
        1.5e-8 if integrates else 0.0,  # the default tolerance of scipy.integrate.quad
    )


def _of_newer(source: Any, kinds: set[str]) -> View:
    is_discrete = "DiscreteDistribution" in kinds
    is_plain = "TransformedDistribution" not in kinds
    given = getattr(source, "_original_parameters", {}) if is_plain else {}
    if is_discrete:
        log_density = _log_mass(_guarded(source.pmf), _guarded(source.logpmf))
    else:
        log_density = _guarded(source.logpdf)
    return View(
        str(source).partition("(")[0] if given else str(source),
        [_parameter(name, value, _newer_domain(source, name)) for name, value in given.items()],
        lambda values: type(source)(**values) if given else source,
        is_discrete,
        source.support(),
        log_density,
        _guarded(source.cdf),
        _guarded(source.icdf),
    )


def _parameter(name: str, value: Any, domain: Domain) -> Parameter:
    """SciPy is the judge of what is legal. It takes more than it lists: nbinom's n may be real."""
    if not is_number(value):
        return Parameter(name, value, None)
    wider = Domain(domain.description, domain.low, domain.high)
    fitting = (each for each in (domain, wider, REAL) if float(value) in each)
    return Parameter(name, value, next(fitting, EXTENDED))


def _domain(ends: Any, inclusive: Any, whole: bool) -> Domain:
    low, high = (
        float(end) if is_number(end) else side * math.inf
        for end, side in zip(ends, (-1, 1), strict=True)
    )
    closed = [
        bool(each) and math.isfinite(end) for each, end in zip(inclusive, (low, high), strict=True)
    ]
    kind = "a whole number " if whole else ""
    return Domain(f"{kind}between {low:g} and {high:g}", low, high, closed[0], closed[1], whole)


def _shape_domains(family: Any) -> dict[str, Domain]:
    """SciPy lists these only privately, and not for users' subclasses."""
    try:
        return {
            shape.name: _domain(shape.endpoints, shape.inclusive, shape.integrality)
            for shape in family._shape_info()
        }
    except (AttributeError, NotImplementedError):
        return {}


def _newer_domain(source: Any, name: str) -> Domain:
    try:
        domain = source._parameterization.parameters[name].domain
        return _domain(domain.endpoints, domain.inclusive, "Integer" in type(domain).__name__)
    except (AttributeError, KeyError):
        return REAL


def _log_mass(mass: Function, log_mass: Function) -> Function:
    """SciPy's pmf is often the more accurate, as long as it does not underflow."""

    def logs(k: Floats) -> Floats:
        masses = mass(k)
        small = ~(masses > LEAST_PLAIN)
        result = np.log(np.where(small, 1.0, masses))
        if small.any():
            result[small] = log_mass(k[small])
        return result

    return logs


def _guarded(function: Callable[[Floats], Any]) -> Function:
    """Without SciPy's warnings, and with nan where it gives up. The result is checked instead."""

    def values(x: Floats) -> Floats:
        try:
            with muffled(), np.errstate(all="ignore"):
                return np.array(function(x), dtype=np.float64).reshape(x.shape)
        except (ArithmeticError, ValueError, RuntimeError):
            if x.size <= 1:
                return np.full(x.shape, np.nan)
            return np.concatenate([values(half) for half in np.array_split(x, 2)])

    return values

"""The laws that `scipy.stats` has by name, which are saved by that name."""

from typing import Any

from pacalpy._families.scipy_laws.bridge import FromScipy, from_scipy
from pacalpy._saving.fields import expect
from pacalpy._variables.distr import Distr

PREFIX = "scipy.stats."


def _family(name: str) -> Any:
    from scipy import stats

    found = vars(stats).get(name)
    return found if isinstance(found, stats.rv_continuous | stats.rv_discrete) else None


def kind_of(node: FromScipy) -> str | None:
    """None for a user's own subclass, a histogram, or one of SciPy's newer objects."""
    family = getattr(node._source, "dist", node._source)
    name = node._view.name
    is_listed = type(family) is type(_family(name))
    # levy_stable has a setting that its parameters do not show.
    return (
        PREFIX + name if is_listed and getattr(family, "parameterization", "S1") == "S1" else None
    )


def built(kind: str, /, **parameters: Any) -> Distr:
    family = _family(kind.removeprefix(PREFIX))
    expect(family is not None, f"this SciPy has no {kind!r:.60}")
    return from_scipy(family(**parameters))

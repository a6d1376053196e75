"""The names in `pacal.depvars` that pacalpy's top level does not have."""

from collections.abc import Sequence
from typing import Any, NoReturn

from pacalpy._dependent.joint_laws.archimedean import FrankCopula, GumbelCopula
from pacalpy._dependent.joint_laws.joint import NDDistr
from pacalpy._variables.distr import Distr

GumbelCopula2d = GumbelCopula


def FrankCopula2d(theta: float = 1.0, marginals: Sequence[Distr] | None = None) -> FrankCopula:
    """`FrankCopula`, with another default."""
    return FrankCopula(theta, marginals)


def plot_2d_distr(
    f: NDDistr, theoretical: object = None, have_3d: bool = False, cont_levels: int = 10
) -> None:
    """`f.contour` with so many levels, or `f.plot` if `have_3d`. `theoretical` is ignored."""
    if have_3d:
        f.plot()
    else:
        f.contour(levels=cont_levels)


def Model(*arguments: Any, **options: Any) -> NoReturn:
    """Scripts import it beside `TwoVarsModel` without using it, so only a call is refused."""
    raise TypeError(
        "PaCAL's Model and its inference are not offered. For the law of a formula call "
        "propagate(formula, given=joint); to condition, write X | event or joint.condition(X, x)."
    )

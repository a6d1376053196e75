"""The variables of an integral, and their joint law."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._dependent.integration.sites import Site
from pacalpy._variables.distr import Distr

Quantile: TypeAlias = Callable[[Distr, Floats], Floats]


def exact_quantile(variable: Distr, p: Floats) -> Floats:
    return variable._values("quantile", p)


class Joint(Protocol):
    """What an integral needs of a joint law. `which` picks the components that it uses."""

    Vars: list[Distr]
    _is_ordered: bool  # whether the first component is below the second
    _is_independent: bool
    _has_marginals: bool  # whether the laws of Vars are its marginal laws

    @property
    def marginals(self) -> list[Distr]: ...

    def _log_density(self, which: Sequence[int], sites: Sequence[Site]) -> Floats: ...

    def _from_uniform(self, uniform: Floats, quantile: Quantile) -> Floats: ...

    def _as_normal(self) -> tuple[Floats, Floats] | None: ...

    def _as_elliptical(self) -> tuple[Floats, float] | None: ...


class Coupling(NamedTuple):
    joint: Joint
    which: list[int]  # its components
    places: list[int]  # their numbers among the variables


@dataclass
class Space:
    """Numbered variables, independent but for the couplings."""

    variables: list[Distr]
    couplings: list[Coupling]

    @property
    def free(self) -> list[int]:
        coupled = {place for coupling in self.couplings for place in coupling.places}
        return [place for place in range(len(self.variables)) if place not in coupled]

    @property
    def dimension(self) -> int:
        """How many uniform numbers a point is made from."""
        return len(self.free) + sum(len(coupling.joint.Vars) for coupling in self.couplings)

    def reordered(self, order: Sequence[int]) -> "Space":
        """With variable order[k] in place k."""
        couplings = [c._replace(places=list(map(order.index, c.places))) for c in self.couplings]
        return Space([self.variables[k] for k in order], couplings)

    def log_density(self, sites: Sequence[Site]) -> Floats:
        logs = [sites[place].log_pdf(self.variables[place]) for place in self.free]
        for joint, which, places in self.couplings:
            logs.append(joint._log_density(which, [sites[place] for place in places]))
        return sum(logs[1:], logs[0])

    def from_uniform(self, uniform: Floats, quantile: Quantile = exact_quantile) -> list[Floats]:
        """Points with the joint law, from a row of uniform numbers for each dimension."""
        rows = iter(uniform)
        values = {k: quantile(self.variables[k], next(rows)) for k in self.free}
        for joint, which, places in self.couplings:
            drawn = joint._from_uniform(np.array([next(rows) for _ in joint.Vars]), quantile)
            values.update(zip(places, drawn[which], strict=True))
        return [values[place] for place in range(len(self.variables))]

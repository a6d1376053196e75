"""A law: atoms plus a density, with an estimate of its own error."""

import math
from dataclasses import dataclass, field

from pacalpy._base.errors import DomainError
from pacalpy._ext.masses import Share
from pacalpy._laws.atoms import Atoms, atom_at
from pacalpy._numerics.doubles import EPSILON
from pacalpy._piecewise.accuracy import NO_ERROR, USUAL_DEPTH, Error
from pacalpy._piecewise.density import LONG_ARRAY, Density

ROUNDING_DRIFT = 2e-13  # a mass this close to the nominal one differs from it by rounding alone
SLIGHT_DRIFT = 2e-15  # and one this close is not worth correcting
ROUNDING = Error(EPSILON)


@dataclass(eq=False)
class Law:
    """Made by `law_of`, and not changed afterwards. It has atoms, a density, or both."""

    atoms: Atoms | None
    density: Density | None
    depth: float  # probabilities are known to full relative accuracy down to exp(-depth)
    mass: float  # what the total should be: 1, unless a user gave masses that total otherwise
    measured_mass: float
    error: Error
    addends: "tuple[Law, Law] | None" = None  # a discrete law and another, if it is their sum
    _shares: dict[tuple[bool, bool], Share] = field(default_factory=dict, repr=False)

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_shares": {}}

    @property
    def bounds(self) -> tuple[float, float]:
        """The ends of the support."""
        low, high = self.atoms.limits if self.atoms else (math.inf, -math.inf)
        if self.density:
            low, high = min(low, self.density.lower.high), max(high, self.density.upper.high)
        return low, high

    @property
    def constant(self) -> float | None:
        """Its only value, if it has just one."""
        if self.density or not self.atoms or self.atoms.limits[0] != self.atoms.limits[1]:
            return None
        return self.atoms.limits[0]

    @property
    def drift(self) -> float:
        """The factor that undoes rounding in the total mass. A real loss is never undone."""
        if abs(self.mass - self.measured_mass) < ROUNDING_DRIFT * self.mass:
            return self.mass / self.measured_mass
        return 1.0

    @property
    def total(self) -> float:
        """The height that the cdf reaches."""
        return self.measured_mass if self.drift == 1 else self.mass

    def share(self, upper: bool, points: int = 1) -> Share:
        """The mass of the density above or below any point, for so many points at a time."""
        key = (upper, points >= LONG_ARRAY)
        if key not in self._shares:
            density = self.density
            assert density is not None
            middle = density.tail(False).point(density.log_mass - math.log(2)).high
            total = density.mass * self.drift if self.atoms else self.total
            tails = density.tail(upper, points), density.tail(not upper, points)
            if total == 0:  # every point then takes its own tail
                middle = -math.inf if upper else math.inf
            self._shares[key] = Share(*tails, middle, total)
        return self._shares[key]


def law_of(
    atoms: Atoms | None,
    density: Density | None,
    depth: float,
    mass: float = 1.0,
    inherited: Error = NO_ERROR,
) -> Law:
    """A law that should total `mass`. Whatever it misses that by counts as error."""
    if atoms is None and density is None:
        raise DomainError("The result has no mass left: every value of it is undefined.")
    error, measured = inherited, atoms.mass if atoms else 0.0
    if density is not None:
        error, measured = error.then(density.error), measured + density.mass
        depth, density = min(depth, density.depth), density.accounted_for()
    lost = abs(mass - measured)
    if math.isnan(lost + error.total):
        error = Error(0.0, 1.0, "its density could not be computed")
    elif lost > max(error.total, ROUNDING_DRIFT):
        error = Error(error.relative, 2 * lost, "the total mass is not what it should be")
    elif lost > error.total:
        error = error._replace(relative=2 * lost)
    return Law(atoms, density, depth, mass, measured, error)


def constant_law(value: float, depth: float = USUAL_DEPTH) -> Law:
    return Law(atom_at(value), None, depth, 1.0, 1.0, NO_ERROR)


def derived(operand: Law, atoms: Atoms | None, density: Density | None) -> Law:
    """The law of a function of one variable."""
    return law_of(atoms, density, operand.depth, operand.mass, operand.error)

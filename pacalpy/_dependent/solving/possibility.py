"""Whether an event whose probability has come out as 0 can happen all the same."""

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._dependent.symbolic.terms import Term
from pacalpy._laws.law import Law
from pacalpy._numerics.doubles import HUGE

_TRIALS = 20_000
_DECADES = 8  # that the trial values reach out from the bulk, and in towards an end


def is_seen_to_happen(event: Term, laws: list[Law]) -> bool:
    """On values that the variables can take, however unlikely they are."""
    rng = np.random.default_rng(0)
    values = [_wild_values(law, rng) for law in laws] or [np.zeros(1)]
    return bool((Program(event).rounded(values)[0][0] == 1).any())


def _wild_values(law: Law, rng: np.random.Generator) -> Floats:
    pools = []
    if law.atoms:
        ends = np.clip(law.atoms.limits, -HUGE, HUGE)
        pools += [law.atoms.points, ends]
    if law.density:
        lower, median, upper = (point.high for point in law.density.quartiles())
        steps = (upper - lower) * 10 ** rng.uniform(-_DECADES, _DECADES, _TRIALS // 10)
        remote = 10 ** rng.uniform(-300, 300, _TRIALS // 100)
        for low, high in [(low.high, high.high) for low, high in law.density.support]:
            x = np.concatenate(
                [median - steps, median + steps, low + steps, high - steps, remote, -remote]
            )
            pools.append(x[(low < x) & (x < high)])
    return rng.choice(
        np.concatenate([rng.choice(pool, _TRIALS) for pool in pools if pool.size]), _TRIALS
    )

"""The problem that belongs to a seed: source text, and true probabilities with their errors."""

import hashlib
import json
import math
import random
import warnings
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.entangled import by_arithmetic, by_conditioning, systems
from benchmarks.entangled.inputs import GREATEST_SPREAD, KINDS, Inputs
from benchmarks.entangled.levels import Level, levels
from benchmarks.entangled.model import Model
from pacalpy import AccuracyWarning

CONDITIONAL = (
    by_conditioning.influence_quantities,
    by_conditioning.solvable_for_one,
    systems.shared_loads,
)
ARITHMETICAL = (
    by_arithmetic.mixture_property,
    by_arithmetic.weighted_mean,
    by_arithmetic.rotations,
    by_arithmetic.ladder,
    by_arithmetic.complex_gain,
    by_arithmetic.position_error,
    by_arithmetic.mass_balance,
)
GROUPS = ("normal", "normal", "smooth", "smooth", "rectangular", "mixed", "mixed")
JOINT_GROUPS = {"joint normal": "normal", "copula": "mixed"}
EVENT_SHARE = 0.25
DECADES = (1, 3, 6, 9, 12)  # of the tail probabilities at which a law is checked
DEEPEST_EVENT = 15
# A model is drawn again if its own route is coarser than this, apart from rounding.
COARSEST_CDF, COARSEST_EVENT = 2e-11, 1e-9
ROUNDING_ALLOWANCE = 50  # times that, for what the rounding of narrow inputs leaves undecided


class DoubleDouble(NamedTuple):
    z: float
    upper: bool
    probability: float  # of F > z if upper, else of F <= z
    error: float


class Problem(NamedTuple):
    group: str
    structure: str
    source: str  # sets G, and the formula F or the event E
    is_event: bool
    points: list[DoubleDouble]


class _TooCoarse(Exception):
    pass


def _point(model: Model, level: Level, upper: bool, is_event: bool) -> DoubleDouble:
    value, error = model.tail(level.z, upper)
    coarsest, blur = COARSEST_EVENT * value if is_event else COARSEST_CDF, level.rounding * value
    if not (value > 0 and error <= coarsest and blur <= ROUNDING_ALLOWANCE * coarsest):
        raise _TooCoarse
    return DoubleDouble(level.z, upper, value, error + blur)


def _law_points(model: Model, seed: int) -> list[DoubleDouble]:
    points = [_point(model, levels(model, False, 0.45, 1, seed)[0], False, False)]
    for upper in (False, True):
        found = levels(model, upper, 0.1, max(DECADES), seed)
        points += [_point(model, found[k - 1], upper, False) for k in DECADES if k <= len(found)]
    return sorted(points)


def _event(model: Model, rng: random.Random, seed: int) -> tuple[str, list[DoubleDouble]]:
    upper = bool(model.failure) or rng.random() < 0.5
    level = levels(model, upper, 0.1, rng.randint(1, DEEPEST_EVENT), seed)[-1]
    event = (model.failure or ("F > {z}" if upper else "F < {z}")).format(z=level.z)
    return f"{model.source()}\nE = {event}", [_point(model, level, upper, True)]


def random_model(rng: random.Random, group: str, structure: partial[Model]) -> Model:
    # Half of the models have the spreads of engineering, and the others those of metrology too.
    least = rng.choice([2e-6, 0.01])
    spread = math.exp(rng.uniform(math.log(least), math.log(GREATEST_SPREAD)))
    inputs = Inputs(rng, KINDS[JOINT_GROUPS.get(group, group)], spread)
    return structure(inputs, rng.randint(3, 12))


def random_structure(rng: random.Random, is_event: bool) -> tuple[str, partial[Model]]:
    group = rng.choice([*GROUPS, *JOINT_GROUPS])
    structures = [*CONDITIONAL * 3, *[systems.shared_loads] * 2 * is_event]
    if group in JOINT_GROUPS:
        return group, partial(rng.choice(structures), joint=True)
    if group == "rectangular":  # the cdf of the input solved for would have kinks
        structures = [s for s in structures if s is not by_conditioning.solvable_for_one]
    return group, partial(rng.choice([*structures, *ARITHMETICAL * 2]))


def new_problem(seed: int) -> Problem:
    rng = random.Random(seed)
    is_event = rng.random() < EVENT_SHARE
    group, structure = random_structure(rng, is_event)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("error", AccuracyWarning)
        while True:
            model = random_model(rng, group, structure)
            try:
                if is_event:
                    source, points = _event(model, rng, seed)
                else:
                    source, points = model.source(), _law_points(model, seed)
            except (_TooCoarse, AccuracyWarning):
                continue
            return Problem(group, structure.func.__name__, source, is_event, points)


def problem(seed: int, cache: Path | None = None) -> Problem:
    """Kept in the `cache` folder, under a digest of the code that made it."""
    if cache is None:
        return new_problem(seed)
    makers = [path for path in Path(__file__).parent.glob("*.py") if path.stem != "verdicts"]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(makers))).hexdigest()
    path = cache / digest[:12] / f"{seed}.json"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(".part")
        draft.write_text(json.dumps(new_problem(seed)), encoding="utf-8")
        draft.replace(path)
    *fields, points = json.loads(path.read_text(encoding="utf-8"))
    return Problem(*fields, [DoubleDouble(*point) for point in points])

"""What can be worked out for any joint law, from its density alone."""

import math
from collections.abc import Sequence
from functools import cache, reduce
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.polynomial import legendre

from pacalpy._base.errors import AccuracyWarning, LimitError, warn
from pacalpy._base.typing import Floats
from pacalpy._dependent.integration.sites import Plain
from pacalpy._dependent.solving.reduction import Reducer
from pacalpy._dependent.solving.translation import Leaves
from pacalpy._dependent.symbolic.terms import Term, call, variable
from pacalpy._numerics.doubles import HUGE, TINY
from pacalpy._numerics.quadrature.rules import legendre_rule
from pacalpy._piecewise.accuracy import LOUD_ERROR
from pacalpy._variables.defined import Defined

if TYPE_CHECKING:
    from pacalpy._dependent.joint_laws.joint import NDDistr

_NODES = 14
_MOST_TRIALS = 2e8
_ROUNDING_DIP = 1e-12  # below 0, which counts as 0
_BOUND_MARGIN = 0.3  # in logarithms. More would reject more; less would start afresh more often
_MOST_REJECTED = 3000  # trials for each draw
_MODE_DRAWS = 4000  # the best of which starts the search for the mode
_MOST_EDGES = 400  # on each axis, which make 3e7 nodes


def log_density(joint: "NDDistr", x: Sequence[Floats]) -> Floats:
    """From a user's `pdf`, which may take only scalars."""
    try:
        values = np.broadcast_to(np.asarray(joint.pdf(*x), dtype=np.float64), x[0].shape)
    except (TypeError, ValueError):
        values = np.array([joint.pdf(*point) for point in zip(*x, strict=True)], dtype=np.float64)
    if (values < -_ROUNDING_DIP).any():
        point = tuple(float(row[np.nanargmin(values)]) for row in x)
        raise ValueError(
            f"{joint._title()}: a density cannot be negative, but pdf{point} is {values.min()}."
        )
    return np.log(np.maximum(values, 0))


class _Named(Defined):
    """A term in a joint law's variables, under a name that its warnings can show."""

    def __init__(self, joint: "NDDistr", name: str, term: Term) -> None:
        self.sym = f"the {name} of {joint!r}"
        self._define(Reducer(Leaves([joint])).variable(term))

    def _closed_form(self, query: object, x: Floats) -> None:
        return None

    def _known_moments(self) -> None:
        return None


def covariance(joint: "NDDistr", i: int, j: int) -> float:
    """From the variance of the sum of the two, standardised."""
    a, b = joint.marginals[i].std(), joint.marginals[j].std()
    if not (math.isfinite(a) and math.isfinite(b)):
        return math.nan
    return (_Named(joint, "covariance", variable(i) / a + variable(j) / b).var() / 2 - 1) * a * b


def cdf(joint: "NDDistr", x: Sequence[Floats]) -> Floats:
    if joint.d == 2 and x[0].size > 4:
        return _Grid(joint, x).cdf(x)
    values = []
    for point in np.transpose(x).tolist():
        steps = [call("from", -variable(i) + b) for i, b in enumerate(point) if math.isfinite(b)]
        if -math.inf in point or not steps:
            values.append(float(-math.inf not in point))
        else:
            values.append(_Named(joint, "cdf", reduce(Term.__mul__, steps)).pmf(1.0))
    return np.array(values)


def _log_ratio(joint: "NDDistr", x: Sequence[Floats]) -> Floats:
    """The joint density over the product of those of Vars."""
    sites = [Plain(np.ascontiguousarray(row)) for row in x]
    logs = joint._log_density(range(joint.d), sites)
    for site, member in zip(sites, joint.Vars, strict=True):
        logs = logs - site.log_pdf(member)
    return np.where(logs < np.inf, logs, -np.inf)


def sample(joint: "NDDistr", n: int, rng: np.random.Generator) -> Floats:
    """By rejection from independent Vars. It starts afresh whenever its bound proves too low."""
    kept, bound, trials = np.empty((joint.d, 0)), -math.inf, 0
    while kept.shape[1] < n:
        size = min(max(2 * n, 20_000), 10**6)
        x = np.array([member.rand(size, rng=rng) for member in joint.Vars])
        logs, trials = _log_ratio(joint, list(x)), trials + size
        if logs.max() > bound:
            kept, bound = kept[:, :0], logs.max() + _BOUND_MARGIN
        if (
            trials > _MOST_TRIALS
            or bound == -math.inf
            or trials > _MOST_REJECTED * (kept.shape[1] + size)
        ):
            raise LimitError(
                f"rand: {joint!r:.80} is too unlike its Vars to be drawn from them. "
                "Choose Vars that are nearer to its marginals, with tails at least as heavy."
            )
        kept = np.hstack([kept, x[:, np.log(rng.random(size)) < logs - bound]])
    return kept[:, :n]


def mode(joint: "NDDistr") -> Floats:
    from scipy import optimize

    x = joint.rand(_MODE_DRAWS, rng=0)
    start, scale = (
        x[:, np.argmax(joint.pdf(*x))],
        np.ptp(np.quantile(x, [0.25, 0.75], axis=1), axis=0),
    )

    def objective(step: Floats) -> float:
        return -math.log(min(max(joint.pdf(*(start + scale * step)), TINY), HUGE))

    simplex = np.vstack([np.zeros(joint.d), 0.1 * np.eye(joint.d)])
    limits = {"xatol": 1e-9, "fatol": 1e-14, "maxfev": 1000 * joint.d, "maxiter": 1000 * joint.d}
    options: Any = {"initial_simplex": simplex, "adaptive": joint.d > 4, **limits}
    best = optimize.minimize(objective, simplex[0], method="Nelder-Mead", options=options)
    if not best.success:
        warn(f"The search for the mode of {joint!r:.80} did not converge.", AccuracyWarning)
    return np.asarray(start + scale * best.x)


def rank_correlations(joint: "NDDistr") -> tuple[float, float]:
    """Kendall's tau, 4 E F(X, Y) - 1, and Spearman's rho, 12 E F(X) G(Y) - 3."""
    joint._require_two("A rank correlation of your own density")
    grid = _Grid(joint, [np.empty(0)] * 2)
    below = _running(_running(grid.masses, 0), 1)
    f, g = _running(grid.masses.sum(axis=1), 0), _running(grid.masses.sum(axis=0), 0)
    return 4 * float(np.sum(below * grid.masses)) - 1, 12 * float(f @ grid.masses @ g) - 3


@cache
def _rule() -> tuple[Floats, Floats, Floats]:
    """Gauss's rule on [0, 1], and the matrix from its terms to the integrals up to its nodes."""
    nodes, weights = legendre_rule(_NODES)
    x = 2 * nodes - 1
    primitives = legendre.legval(x, legendre.legint(np.eye(_NODES), lbnd=-1)).T
    to_series = np.linalg.inv(legendre.legvander(x, _NODES - 1))
    return nodes, weights, primitives @ to_series / (2 * weights)


def _running(masses: Floats, axis: int) -> Floats:
    """The integral up to each node, along one axis of a grid."""
    panels = np.moveaxis(masses, axis, -1).reshape(*np.delete(masses.shape, axis), -1, _NODES)
    totals = panels.sum(axis=-1, keepdims=True)
    running = panels @ _rule()[2].T + np.cumsum(totals, axis=-2) - totals
    return np.asarray(np.moveaxis(running.reshape(*panels.shape[:-2], -1), -1, axis))


class _Grid:
    """The masses of a product of Gauss rules in the cdfs of Vars, with panel edges at the cuts."""

    def __init__(self, joint: "NDDistr", cuts: Sequence[Floats]) -> None:
        nodes, weights, _ = _rule()
        graded = 0.05 * 3.0 ** -np.arange(26)  # towards each end, where a cdf is singular, to 6e-14
        self.joint, self.edges, points, widths = joint, [], [], []
        for member, cut in zip(joint.Vars, cuts, strict=True):
            density = member._law().density
            breaks = [f.at.high for f in density.features if f.blur == 0] if density else []
            marks = member.cdf(np.append(breaks, cut))
            edges = np.unique([*graded, *np.linspace(0, 1, 21), *(1 - graded), *marks])
            if edges.size > _MOST_EDGES:
                raise LimitError(
                    "cdf: too many distinct points for your own density. Ask for fewer."
                )
            self.edges.append(edges)
            points.append(
                member.quantile((edges[:-1, None] + np.diff(edges)[:, None] * nodes).ravel())
            )
            widths.append(np.outer(np.diff(edges), weights).ravel())
        with np.errstate(all="ignore"):
            logs = joint._log_density(
                [0, 1], [Plain(x.ravel()) for x in np.meshgrid(*points, indexing="ij")]
            )
            own = [w / m.pdf(x) for w, m, x in zip(widths, joint.Vars, points, strict=True)]
            masses = np.exp(logs).reshape(points[0].size, -1) * np.outer(*own)
        self.masses = np.nan_to_num(masses, posinf=0.0)
        if (miss := abs(self.masses.sum() - 1)) > LOUD_ERROR:
            warn(
                f"This figure for {joint!r:.80} may be wrong by {miss:.1e} or more: its density "
                "does not total 1, or has a break that its Vars do not.",
                AccuracyWarning,
            )

    def cdf(self, x: Sequence[Floats]) -> Floats:
        cells = self.masses.reshape(-1, _NODES, self.edges[1].size - 1, _NODES).sum(axis=(1, 3))
        table = np.pad(cells.cumsum(axis=0).cumsum(axis=1), (1, 0))
        i, j = (
            np.searchsorted(e, m.cdf(row))
            for e, m, row in zip(self.edges, self.joint.Vars, x, strict=True)
        )
        return np.asarray(table[i, j])

"""What must hold for every law in `pacalpy.cupid`.

The laws are the lines of examples/*.txt: an expression, then "|" and its default codes. Inside an
expression, NumPy's functions go by their bare names.
"""

import functools
import math
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, special

from pacalpy import Distr, Inf, NormalDistr, cupid
from pacalpy._variables.parameters import parameters

NAMES = {**vars(np), "np": np, "Inf": Inf, **{n: getattr(cupid, n) for n in cupid.__all__}}
LINES = [
    line.rpartition("|")
    for path in sorted(Path(__file__).with_name("examples").glob("*.txt"))
    for line in path.read_text("utf-8").splitlines()
    if line and not line.startswith("#")
]
CODES = {expression.strip(): codes.strip() for expression, _, codes in LINES}
SIMULATED = (cupid.Geary, cupid.Lilliefors)
LEVELS = np.array([1e-4, 0.013, 0.21, 0.47])

pytestmark = pytest.mark.filterwarnings("ignore:.*was simulated:pacalpy.AccuracyWarning")


@functools.cache
def built(expression):
    return eval(expression, NAMES)


@pytest.fixture(params=CODES)
def expression(request):
    return request.param


@pytest.fixture
def law(expression):
    return built(expression)


def atoms_of(law):
    atoms = law._law().atoms
    return atoms.points if atoms else np.empty(0)


def expectation(law, weight, low, high):
    """E[weight(X); low < X <= high] from `pdf` and `pmf` alone, by SciPy's quadrature."""
    atoms, density = atoms_of(law), law._law().density
    atoms = atoms[(low < atoms) & (atoms <= high)]
    total = math.fsum(law.pmf(atoms) * weight(atoms))
    if density is None or low == high:
        return total
    breaks = [arm[0].high for arm in density.curve.outline()]
    cuts = np.unique(np.clip([*breaks, *np.linspace(low, high, 9)], low, high))
    wide = np.diff(cuts) > 1e-13 * (high - low)
    pieces = integrate.tanhsinh(
        lambda x: law.pdf(x) * weight(x), cuts[:-1][wide], cuts[1:][wide], minlevel=4, maxlevel=6
    )
    return total + pieces.integral.sum()


def test_every_law_has_an_example():
    public = [getattr(cupid, name) for name in cupid.__all__]
    classes = {item for item in public if isinstance(item, type) and issubclass(item, Distr)}
    shown = {NAMES[expression.partition("(")[0]] for expression in CODES}
    assert sorted(item.__name__ for item in classes - shown) == []


def test_mass_is_one(law):
    assert abs(law.int_error()) < 1e-12
    assert law.error_estimate() < 1e-10 + 2e-3 * isinstance(law, SIMULATED)
    assert (law.cdf(-Inf), law.sf(Inf), law.pdf(Inf), law.pdf(-Inf)) == (0, 0, 0, 0)
    assert_allclose([law.cdf(Inf), law.sf(-Inf)], 1, rtol=1e-12)


def test_cdf_is_the_integral_of_the_pdf(law):
    low, high = law.quantile(0.03), law.isf(0.03)
    mass = expectation(law, np.ones_like, low, high)
    assert_allclose([law.cdf(high) - law.cdf(low), law.sf(low) - law.sf(high)], mass, atol=1e-10)


def test_quantiles_invert_the_cdf(law):
    # Each level must lie between the tail masses a few roundings to either side of its quantile.
    for points, tail, side in ((law.quantile(LEVELS), law.cdf, 1), (law.isf(LEVELS), law.sf, -1)):
        step = side * 1e-14 * (np.abs(points) + law.iqrange(0.1) + (law.iqrange(0.1) == 0))
        assert (tail(points - step) <= LEVELS * (1 + 1e-11)).all()
        assert (tail(points + step) >= LEVELS * (1 - 1e-11)).all()
    assert (law.quantile(0), law.quantile(1)) == law.range()


def test_closed_forms_agree_with_the_fitted_law(law):
    fitted = law + 0  # a formula has no closed forms
    levels = np.append(LEVELS, [1e-12, 1e-40])
    x = np.concatenate([fitted.quantile(levels), fitted.isf(levels), [-Inf, Inf, np.nan]])
    for name in ("pdf", "pmf", "cdf", "sf", "logpdf", "logcdf", "logsf"):
        ours, theirs = getattr(law, name)(x), getattr(fitted, name)(x)
        assert_allclose(ours, theirs, rtol=2e-12, atol=2e-12 * (name == "logpdf"), err_msg=name)
    rounding = 1e-13 * fitted.iqrange(0.1)
    for name in ("quantile", "isf"):
        ours, theirs = getattr(law, name)(levels), getattr(fitted, name)(levels)
        assert_allclose(ours, theirs, rtol=2e-12, atol=rounding, err_msg=name)
    assert_allclose([law.mean(), law.std()], [fitted.mean(), fitted.std()], 2e-12, rounding)
    assert_allclose(law.range(), fitted.range(), rtol=1e-15)


def test_samples_follow_the_cdf(law):
    n = 10_000
    sample = law.rand(n, rng=1)
    assert_array_equal(sample, law.rand(n, rng=1))
    points = law.quantile(np.linspace(0.013, 0.987, 41))
    points += 1e-12 * (1 + np.abs(points))  # clear of the rounding of an atom
    shares = np.searchsorted(np.sort(sample), points, side="right") / n
    # By the Dvoretzky-Kiefer-Wolfowitz inequality a right sampler fails once in 100,000.
    assert np.abs(shares - law.cdf(points)).max() < math.sqrt(math.log(2e5) / (2 * n))


def test_sum_with_a_normal(law):
    sd, x = law.iqrange(0.1) / 30 or 1.0, law.quantile(0.4)
    low, high = x - 8 * sd, x + 8 * sd
    true = law.cdf(low) + expectation(law, lambda t: special.ndtr((x - t) / sd), low, high)
    assert_allclose((law + NormalDistr(0, sd)).cdf(x), true, rtol=1e-9)


def test_repr_builds_it(law):
    again = eval(repr(law), NAMES)
    assert (type(again), repr(again)) == (type(law), repr(law))
    assert again.parameters() == law.parameters()
    assert again.cdf(law.median()) == law.cdf(law.median())


def test_no_attribute_hides_a_method(law):
    assert [name for name in vars(law) if callable(getattr(Distr, name, None))] == []


def test_default_codes(law, expression):
    assert law.default_codes() == CODES[expression]


def test_rebuilding_from_parameters(law):
    values = law.parameters()
    moved = [v if isinstance(v, int) and code != "r" else v * (1 - 2**-20)
             for v, code in zip(values, law.default_codes(), strict=True)]  # fmt: skip
    other = law.with_parameters(moved)
    assert (type(other), other.parameters()) == (type(law), tuple(moved))
    back = other.with_parameters(values)
    assert (repr(back), back.default_codes()) == (repr(law), law.default_codes())
    assert back.cdf(law.median()) == law.cdf(law.median())


def test_bad_parameters_are_refused(law):
    for index, (_, value, domain, _) in enumerate(parameters(law)):
        bad = [math.nan, *[value + 0.5] * domain.whole]
        bad += [
            v for v in (domain.low - 1, domain.low, domain.high, domain.high + 1) if v not in domain
        ]
        for number in bad:
            with pytest.raises(ValueError, match="must be"):
                law.with_parameters({index: number})
        with pytest.raises(TypeError, match="real number"):
            law.with_parameters({index: "1"})

"""Compiled formulas on double-doubles and on intervals, against mpmath."""

import mpmath as mp
import numpy as np
import pytest

from pacalpy._dependent.symbolic.programs import Program
from pacalpy._dependent.symbolic.terms import call, variable
from pacalpy._ext.implicit.tapes import Tape
from pacalpy._ext.vector import use_portable_loops
from pacalpy._numerics.double_doubles import DoubleDoubles

X = variable(0)
FUNCTIONS = {
    "exp": (call("exp", X), mp.exp),
    "log": (call("log", X), mp.log),
    "sin": (call("sin", X), mp.sin),
    "cos": (call("cos", -X), mp.cos),
    "atan": (call("atan", X), mp.atan),
    "sigmoid": (call("sigmoid", X - 4), lambda x: mp.sigmoid(x - 4)),
    "root": (X**0.5, mp.sqrt),
    "inverse cube": (X**-3, lambda x: x**-3),
    "even power": ((X - 2) ** 6, lambda x: (x - 2) ** 6),
    "fractional power": (X**1.25, lambda x: x**1.25),
    "cancelling sum": (X * X - X * 3 + 2, lambda x: x * x - 3 * x + 2),
}
each_function = pytest.mark.parametrize(("term", "exact"), FUNCTIONS.values(), ids=FUNCTIONS)


@pytest.fixture(params=[False, True], ids=["fastest", "portable"])
def loops(request):
    use_portable_loops(request.param)
    yield
    use_portable_loops(False)


@each_function
def test_thirty_digits(term, exact, loops):
    high = np.linspace(0.05, 9, 40)
    (result,) = Program(term).precisely([DoubleDoubles(high, high * 3e-17)])
    with mp.workdps(50):
        for x, a, b in zip(high, result.high, result.low, strict=True):
            true = exact(mp.mpf(x) + mp.mpf(x * 3e-17))
            assert abs(mp.mpf(a) + mp.mpf(b) - true) < 1e-30 * max(1, abs(true))


@each_function
def test_extreme_arguments_give_what_doubles_give(term, exact):
    x = np.array([0.0, 1e-320, 1e-200, 800, -800, 1e200, 1.7e308, np.inf, -np.inf, np.nan])
    (result,), (plain,) = (
        Program(term).precisely([DoubleDoubles(x)]),
        Program(term).floats([x]),
    )
    np.testing.assert_allclose(result.high, plain, rtol=1e-12)


@each_function
@pytest.mark.parametrize("box", [(0.1, 0.2), (1.0, 2.5), (0.5, 8.0)])
def test_an_interval_holds_every_value(term, exact, box):
    ((low, high),) = Program(term).tape.over([box])
    values = [float(exact(mp.mpf(x))) for x in np.linspace(*box, 50)]
    assert -np.inf < low - 1e-13 * abs(low) <= min(values)
    assert np.inf > high + 1e-13 * abs(high) >= max(values)


def test_a_tape_forgets_results_whose_inputs_changed():
    program = Program(call("exp", X) * variable(1))
    for x, y in [([0.0], [2.0]), ([0.0, 1.0], [2.0, 2.0]), ([0.0], [3.0]), ([0.0, 2.0], [3.0, 5])]:
        (result,) = program.precisely([DoubleDoubles(np.array(x)), DoubleDoubles(np.array(y))])
        np.testing.assert_allclose(result.high, np.exp(x) * y, rtol=1e-15)


@pytest.mark.parametrize(
    ("steps", "outputs"), [([("add", 0, 4, 0.0)], [4]), ([("tan", 0, 0, 0.0)], [4]), ([], [4])]
)
def test_a_malformed_tape_is_refused(steps, outputs):
    with pytest.raises(ValueError, match=r"register|not in"):
        Tape(steps, outputs)

"""PaCAL's import paths, settings and helpers."""

import importlib
import pickle
import subprocess
import sys
import types

import matplotlib.pyplot as plt
import numpy as np
import pytest

import pacalpy
from pacalpy import Inf, NormalDistr, TrapezoidalDistr, UniformDistr, compat, params
from pacalpy._legacy.paths import MODULES, PATHS


@pytest.fixture(autouse=True)
def installed():
    compat.install()
    yield
    plt.close("all")
    params.general.warn_on_dependent = True
    for path in MODULES:
        del sys.modules[path]


def star(*paths):
    names = {}
    for path in paths:
        exec(f"from {path} import *", names)
    return names


@pytest.mark.parametrize("path", PATHS)
def test_every_listed_name_loads(path):
    module = importlib.import_module(path)
    assert set(star(path)) - {"__builtins__"} == set(module.__all__) <= set(dir(module))


def test_the_paths_give_our_own_objects():
    import pacal.params
    import pacal.stats.iid_ops
    from pacal.distr import Distr
    from pacal.segments import Segment
    from pacal.standard_distr import PDistr
    from pacal.stats.distr_est import LoglikelihoodEstimator

    assert (Distr, Segment, PDistr) == (pacalpy.Distr, pacalpy.Segment, pacalpy.PDistr)
    assert LoglikelihoodEstimator is pacal.LoglikelihoodEstimator
    assert pacal.stats.iid_ops.iid_sum is pacalpy.stats.iid_ops.iid_sum is pacalpy.iid_sum
    assert pacal.params is params
    assert pacal.hypot is pacalpy.hypot
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("pacal.vartransforms")


def test_star_imports_hand_over_what_pacal_does_and_no_more():
    names = star("pacal")
    assert {"show", "params", "Inf", "distr", "segments", "utils", "stats"} <= set(names)
    assert not {"hypot", "save", "pi", "plot", "abs"} & set(names)
    names = star("pacal", "pacal.standard_distr")
    assert (names["pi"], names["exp"]) == (np.pi, np.exp)
    assert names["log"](names["exp"](NormalDistr(2, 1))).mean() == pytest.approx(2)


@pytest.mark.parametrize("path", ["pacal", "pacal.distr"])
def test_functions_of_numbers_are_numpy_floats(path):
    names = star(path)
    for name in ("atan", "cos", "exp", "log", "sigmoid", "sign", "sin", "sqrt", "tan", "tanh"):
        assert type(names[name](2)) is type(names[name](0.35)) is np.float64
        assert type(getattr(pacalpy, name)(0.35)) is float
        assert pickle.loads(pickle.dumps(names[name])) is names[name]
    assert names["exp"](0.35).mean() == pytest.approx(1.4190675485932572, rel=1e-15)
    assert names["exp"](UniformDistr()).mean() == pytest.approx(np.e - 1, rel=1e-13)


@pytest.mark.parametrize("have_3d", [False, True])
def test_plot_2d_distr(have_3d):
    joint = pacalpy.NDNormalDistr([0, 0], [[1, 0.5], [0.5, 1]])
    star("pacal.depvars.models")["plot_2d_distr"](joint, have_3d=have_3d)
    assert plt.gca().collections and (plt.gca().name == "3d") == have_3d


def test_a_script_finds_the_old_axes_grid(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("from mpl_toolkits.axes_grid.inset_locator import inset_axes")
    subprocess.run([sys.executable, "-m", "pacalpy.compat", script], check=True)


def test_pacal_itself_is_not_replaced(monkeypatch):
    compat.install()
    monkeypatch.setitem(sys.modules, "pacal", types.ModuleType("pacal"))
    with pytest.raises(RuntimeError, match="imported already"):
        compat.install()
    monkeypatch.undo()


def test_settings():
    params.interpolation_nd.maxn = 10
    params.segments.plot.ciLevel = 0.01
    assert (params.interpolation_nd.maxn, params.pole_detection.max_pole_exponent) == (10, -0.01)
    assert not params.integration.debug_plot
    params.general.warn_on_dependent = False
    u = UniformDistr()
    assert (u + u).cdf(0.5) == pytest.approx(0.125)
    params.general.warn_on_dependent = True
    with pytest.warns(pacalpy.DependenceWarning):
        (u + u).mean()


def test_helpers():
    from pacal import utils

    assert list(utils.epsunique([3, 1, 1 + 1e-15, Inf, Inf, 2])) == [1, 2, 3, Inf]
    endings = [utils.ordinal_ending(n) for n in (1, 2, 3, 4, 11, 22, 113)]
    assert endings == ["st", "nd", "rd", "th", "th", "nd", "th"]
    assert (utils.binomial_coeff(np.int64(5), 2.0), utils.multinomial_coeff(4, [2, 1])) == (10, 12)
    assert utils.lgamma(3) == pytest.approx(np.log(2))
    assert utils.wrap_pdf(UniformDistr(0, 2).pdf)(1) == 0.5


@pytest.mark.parametrize(
    ("theoretical", "error"),
    [
        (TrapezoidalDistr(0, 1, 1, 2), 0),
        (lambda x: min(x, 2 - x), 0),
        (lambda x: 0.25 + np.minimum(x, 2 - x), 0.25),
    ],
)
def test_demo_reports_the_error(theoretical, error, capsys):
    from pacal.distr import demo_distr

    demo_distr(UniformDistr() + UniformDistr(), theoretical=theoretical, title="sum", ymax=2)
    absolute = capsys.readouterr().out.splitlines()[-2]
    assert float(absolute.removeprefix("max. abs. error")) == pytest.approx(error, abs=1e-14)
    above, _ = plt.gcf().axes
    assert (above.get_title(), above.get_ylim()[1]) == ("sum", 2)


def test_demo_without_a_known_density(capsys):
    from pacal.distr import demo_distr

    demo_distr(NormalDistr(), test_mode=True, summary=False)
    assert (plt.get_fignums(), capsys.readouterr().out) == ([], "")
    demo_distr(NormalDistr(), hist_points=1000, hist_bins=7, tails=True)
    density, tails = (plt.figure(number).gca() for number in plt.get_fignums())
    assert (len(density.patches), tails.get_xscale()) == (7, "log")


def run(*arguments):
    command = [sys.executable, "-m", "pacalpy.compat", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


def test_running_a_script(tmp_path):
    (tmp_path / "neighbour.py").write_text("from pacal import UniformDistr as U")
    (tmp_path / "old.py").write_text(
        "import sys\n"
        "from numpy import Inf\n"
        "from neighbour import U\n"
        "print(__name__, sys.argv[1:], U(0, 4).cdf(1), Inf)\n"
        "sys.exit(3)\n"
    )
    result = run(tmp_path / "old.py", "-h", "--", "x")
    assert (result.returncode, result.stdout) == (3, "__main__ ['-h', '--', 'x'] 0.25 inf\n")


def test_a_missing_script(tmp_path):
    result = run(tmp_path / "gone.py")
    assert result.returncode == 2
    assert "there is no file" in result.stderr


def test_the_estimator_fits_what_it_is_told_to():
    from pacal import LoglikelihoodEstimator, PoissonDistr, exp

    sample = np.array([1.0, 2.0, 4.0, 9.0])
    found = LoglikelihoodEstimator(NormalDistr, sample, params=["sigma"]).find_params()
    assert found == pytest.approx({"sigma": np.sqrt(np.mean(sample**2))}, rel=1e-6)
    assert LoglikelihoodEstimator(PoissonDistr, sample).find_params() == pytest.approx({"lmbda": 4})
    found = LoglikelihoodEstimator(
        lambda m: exp(NormalDistr(m, 1)), sample, defvals=[0]
    ).find_params()
    assert found == pytest.approx({"m": np.log(sample).mean()}, rel=1e-6)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((NormalDistr(), [1, 2]), TypeError, "must be a class"),
        ((NormalDistr, []), ValueError, "non-empty"),
        ((pacalpy.LogLogisticDistr, [1, 2]), ValueError, "Pass defvals"),
        ((NormalDistr, [1, 2], None, [0]), ValueError, "a value for each"),
    ],
)
def test_the_estimator_refuses_bad_input(arguments, error, message):
    with pytest.raises(error, match=message):
        pacalpy.LoglikelihoodEstimator(*arguments)

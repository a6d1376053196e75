"""The installed command, in a process of its own."""

import json
import math
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest
from scipy import integrate, stats

COMMAND = shutil.which("pacalpy", path=Path(sys.executable).parent)
POSIX = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


def pacalpy(*words, **options):
    done = subprocess.run([COMMAND, *words], capture_output=True, timeout=120, **options)
    assert (done.returncode, done.stderr) == (0, b"")
    return done.stdout.decode()


def figure(text, label):
    return float(re.search(rf"(?m)^\s*{re.escape(label)}\s+(\S+)", text)[1])


def test_an_angle_with_its_picture():
    out = pacalpy("eval", "atan(Y/X)", "Y=Uniform(1,2)", "X=Uniform(3,4)", "--plot", "angle.png")
    mean, _ = integrate.dblquad(lambda y, x: math.atan(y / x), 3, 4, 1, 2)
    assert figure(out, "mean") == pytest.approx(mean, rel=1e-12)
    assert matplotlib.image.imread("angle.png").std() > 0


def test_a_budget():
    out = pacalpy("eval", "R1*R2/(R1+R2)", "R1=100±2", "R2=220+-5", "--budget")
    z, w = np.polynomial.hermite_e.hermegauss(20)
    mean = w @ (1 / np.add.outer(1 / (100 + 2 * z), 1 / (220 + 5 * z))) @ w / math.tau
    assert float(re.search(r"mean +([\d.]+)\n", out)[1]) == pytest.approx(mean, rel=1e-11)
    assert re.search(rf"R1 +100 +2 +{(220 / 320) ** 2:.4f}", out)


def test_quantiles():
    out = pacalpy("eval", "F(7,143)", "--quantile", "0.95", "0.99")
    for p in (0.95, 0.99):
        assert figure(out, f"quantile({p})") == pytest.approx(stats.f.ppf(p, 7, 143), rel=1e-11)


def test_a_model_file_and_the_module():
    Path("model.txt").write_text("# a gap\nA = 5±3\nB = 1±4\nA - B\n", "utf-8")
    out = pacalpy("eval", "--file", "model.txt", "--json")
    assert [json.loads(out)[key] for key in ("mean", "std")] == pytest.approx([4, 5], rel=1e-13)
    module = [sys.executable, "-m", "pacalpy", "eval", "--file", "-", "--json"]
    assert subprocess.check_output(module, input=Path("model.txt").read_bytes()).decode() == out


def test_a_fit_with_its_picture():
    times = stats.exponnorm(2, 400, 50).ppf((np.arange(200) + 0.5) / 200)
    Path("times.csv").write_text("n,RT\n" + "".join(f"{n},{t}\n" for n, t in enumerate(times)))
    out = pacalpy("fit", "ExGauMn(400,50,100)", "times.csv", "--column", "rt", "--plot", "fit.png")
    ratio, mu, sigma = stats.exponnorm.fit(times, 2, loc=400, scale=50)
    found = [figure(out, name) for name in ("mu", "sigma", "tau")]
    assert found == pytest.approx([mu, sigma, ratio * sigma], rel=1e-4)
    assert matplotlib.image.imread("fit.png").std() > 0


def test_solve():
    nc = figure(pacalpy("solve", "nct", "p=0.2", "x=2.093", "df=19"), "nc =")
    assert stats.nct.cdf(2.093, 19, nc) == pytest.approx(0.2, rel=1e-8)


def test_list_on_a_console_that_has_only_ascii():
    out = pacalpy("list", env={**os.environ, "PYTHONIOENCODING": "ascii"})
    for entry in ("Wald(mu, sigma, a), or Wald3", "GammaDistr(k=2, theta=2)", "iid_sum(X, n)"):
        assert entry in out


@POSIX
@pytest.mark.parametrize("status", [130, 141], ids=["Ctrl-C", "closed pipe"])
def test_an_interruption_is_quiet(status):
    words = [COMMAND, "eval", "0±1", "--sample", "1000000"]
    with subprocess.Popen(
        words,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # in case we ignore it
    ) as process:
        process.stdout.readline()
        if status == 130:
            process.send_signal(signal.SIGINT)
            process.stdout.read()
        process.stdout.close()
        assert (process.stderr.read(), process.wait(60)) == (b"", status)


INTERRUPTED_IMPORT = """
import signal, sys

class Finder:
    def find_spec(self, name, *rest):
        if name == "numpy":
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise ImportError("as a compiled module reports it") from None

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Finder())
from pacalpy._cli.main import main
sys.exit(main(["list"]))
"""


def test_an_interruption_of_the_first_import_is_quiet():
    done = subprocess.run([sys.executable, "-c", INTERRUPTED_IMPORT], capture_output=True)
    assert (done.stderr, done.returncode) == (b"", 130)

"""Signals, exceptions, threads and long runs leave a variable whole."""

import gc
import math
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import numpy as np
import pytest

from pacalpy import DiscreteDistr, FunDistr, GammaDistr, NormalDistr, UniformDistr, max
from pacalpy._piecewise import fitting


@pytest.mark.skipif(sys.platform == "win32", reason="needs an interval timer")
def test_ctrl_c_is_heard_inside_the_kernel_and_the_variable_still_answers(monkeypatch):
    def rough(seed):
        points = np.random.default_rng(seed).random(14)
        return max(DiscreteDistr(points, np.ones(14), normalize=True), GammaDistr(0.5, 1))

    x, y = rough(1), rough(2)
    truth, total, finished = x.mean() + y.mean(), x + y, []
    fit = fitting.fit

    def interrupted_fit(*arguments):
        signal.setitimer(signal.ITIMER_REAL, 0.01)
        # Without a look for signals in the kernel, extend() would get the curve before Python did.
        finished.extend(map(fit, *([argument] for argument in arguments)))

    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(fitting, "fit", interrupted_fit)
            total.mean()
    finally:
        signal.signal(signal.SIGALRM, previous)
    assert not finished
    assert total.mean() == pytest.approx(truth, rel=1e-13)


def test_after_an_exception_in_a_users_function():
    calls = 0

    def density(x):
        nonlocal calls
        calls += 1
        if broken and calls > 2:
            raise OSError("the table is not there")
        return np.exp(-x)

    total, broken = FunDistr(density, [0, math.inf]) + UniformDistr(), True
    with pytest.raises(OSError, match="the table"):
        total.mean()
    broken = False
    assert total.mean() == pytest.approx(1.5, rel=1e-13)


def test_eight_threads_agree():
    variable, start = NormalDistr(0, 2) * NormalDistr(0, 3) + GammaDistr(0.5, 2), Barrier(8)

    def ask(_):
        start.wait()
        return variable.var(), variable.cdf(np.linspace(-9, 9, 5000)).sum(), variable.isf(1e-9)

    with ThreadPoolExecutor(8) as pool:
        (answer,) = set(pool.map(ask, range(8)))
    assert answer[0] == pytest.approx(38, rel=1e-13)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the resident size from /proc")
@pytest.mark.skipif("asan" in os.environ.get("LD_PRELOAD", ""), reason="freed memory is held back")
def test_ten_thousand_operations_leak_nothing():
    def resident_after(rounds):
        for k in range(1, rounds):
            (2 * abs(UniformDistr(-1, k) + UniformDistr()) ** 0.5).quantile(0.3)
        gc.collect()
        return int(Path("/proc/self/statm").read_text().split()[1]) * 4096

    before = resident_after(200)
    # The smallest block that an operation allocates is a curve's panels, at about a kilobyte.
    assert resident_after(2500) - before < 2e6

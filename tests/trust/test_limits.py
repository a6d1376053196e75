"""Past a limit the answer is a refusal, in a process whose memory and time are capped."""

import os
import subprocess
import sys

import pytest

pytest.importorskip("resource")

SCRIPT = """
import resource, sys
if not {sanitised}:
    resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
import numpy as np
from pacalpy import *

def scattered(n):
    return DiscreteDistr(np.random.default_rng(n).random(n), np.ones(n), normalize=True)

def chain(n):
    total = UniformDistr()
    for _ in range(n):
        total = -total
    return total

try:
    {call}
except LimitError as error:
    print(error)
"""


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("(scattered(20_000) * scattered(20_001)).mean()", "pairs of atoms"),
        ("(scattered(4000) + scattered(4001)).mean()", "atoms, and the limit"),
        ("(BinomialDistr(10**15, 0.5) + 1).mean()", "continuous approximation"),
        ("(scattered(60_000) + UniformDistr()).mean()", "break points"),
        ("(scattered(3_000_000) + NormalDistr()).mean()", "one for each atom"),
        (
            "(max(scattered(150), UniformDistr()) + max(scattered(151), UniformDistr())).mean()",
            "pieces",
        ),
        ("iid_sum(NormalDistr(), 10**12)", "limiting law"),
        ("NormalDistr().rand(10**11)", "batches"),
        ("chain(250_001).mean()", "nodes"),
        ("(NormalDistr() * 1e200 * 1e200).mean()", "logarithm"),
    ],
)
def test_refusal(call, words):
    script = SCRIPT.format(call=call, sanitised="asan" in os.environ.get("LD_PRELOAD", ""))
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=environment
    )
    assert words in done.stdout, done.stderr

"""Holds `propagate` and `prob` to their own error estimates."""

import math
import statistics
import time
import warnings
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.entangled.problems import DoubleDouble, Problem, problem
from benchmarks.formulas import NAMES
from benchmarks.outcomes import Outcome, apart
from benchmarks.report import print_table
from pacalpy import AccuracyWarning

PATIENCE = 10.0  # seconds of CPU
TAIL, TAIL_ERROR = 1e-8, 1e-4  # below that probability, a greater relative error needs a warning
FINE, FAIR = 1e-9, 1e-6  # stated errors: absolute in a cdf, relative for an event
VERDICTS = ("right", "silent error", "underestimated")  # from best to worst


def verdict_at(point: DoubleDouble, found: float, stated: float, warned: bool) -> str:
    miss = abs(found - point.probability) - point.error
    if not miss <= stated:  # so that NaN is a fault too
        return "underestimated"
    is_lost = point.probability < TAIL and miss > TAIL_ERROR * point.probability
    return "silent error" if is_lost and not warned else "right"


def _question(task: Problem, point: DoubleDouble) -> str:
    return "R" if task.is_event else f"R.{'sf' if point.upper else 'cdf'}({point.z!r})"


def _statements(task: Problem) -> str:
    return f"{task.source}\nR = {'prob(E' if task.is_event else 'propagate(F'}, given=G)"


def _compared(task: Problem, caught: list[warnings.WarningMessage]) -> Outcome:
    names: dict[str, Any] = {**NAMES, "np": np}
    exec(_statements(task), names)
    stated = names["R"].error_estimate()
    at_first, findings = len(caught), []
    for point in task.points:
        before, question = len(caught), _question(task, point)
        found = float(eval(question, names))
        verdict = verdict_at(point, found, stated, at_first > 0 or len(caught) > before)
        detail = f"{question} is {found!r}, not {point.probability!r} ± {point.error:.0e}"
        findings.append((VERDICTS.index(verdict), abs(found - point.probability), detail))
    rank, miss, detail = max(findings)
    detail = f"off by {miss:.1e}, stated {stated:.1e}: {detail}"
    scale = task.points[0].probability if task.is_event else 1.0
    verdict = "warned" if at_first and not rank else VERDICTS[rank]
    return Outcome(verdict, detail, stated_error=stated / scale)


def judge(task: Problem) -> Outcome:
    start = time.process_time()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            outcome = _compared(task, caught)
        except TimeoutError:
            outcome = Outcome("hang")
        except Exception as error:  # a refusal too, since every problem here has an answer
            outcome = Outcome("crash", f"{type(error).__name__}: {error}")
    for warning in caught:
        if warning.category is not AccuracyWarning:
            detail = f"{warning.filename}:{warning.lineno} {warning.message}"
            outcome = outcome._replace(verdict="crash", detail=detail)
    return outcome._replace(seconds=time.process_time() - start)


def judge_apart(seed: int, patience: float, cache: Path | None = None) -> Outcome:
    """The time for the true values does not count."""
    task = problem(seed, cache)
    outcome = apart(partial(judge, task), patience)
    return outcome._replace(
        detail=f"[{task.group}, {task.structure}] {outcome.detail}",
        source=f"import numpy as np; from pacalpy import *\n{_statements(task)}",
        seconds=max(outcome.seconds, patience * (outcome.verdict == "hang")),
        group=f"{task.group}, {'events' if task.is_event else 'laws'}",
    )


def summarise(outcomes: Sequence[Outcome]) -> None:
    rows = []
    for group in [*sorted({outcome.group for outcome in outcomes}), "all"]:
        members = [outcome for outcome in outcomes if group in (outcome.group, "all")]
        errors, seconds = [m.stated_error for m in members], [m.seconds for m in members]
        counts = [
            len(members),
            sum(error <= FINE for error in errors),
            sum(FINE < error <= FAIR for error in errors),
            sum(FAIR < error < math.inf for error in errors),
            sum(member.verdict not in ("right", "warned") for member in members),
        ]
        times = f"{statistics.median(seconds):.2f}", f"{max(seconds):.2f}"
        rows.append([group, *map(str, counts), *times])
    stated = [f"stated ≤ {FINE:.0e}", f"≤ {FAIR:.0e}", "worse"]
    print_table(["inputs", "formulas", *stated, "faults", "median, s", "worst, s"], rows)

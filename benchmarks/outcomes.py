"""Runs one trial in a process of its own, so that a crash or a hang is one more finding."""

import math
import multiprocessing
import signal
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import NamedTuple


class Outcome(NamedTuple):
    verdict: str
    detail: str = ""
    source: str = ""
    seconds: float = 0.0
    group: str = ""
    stated_error: float = math.inf


def _out_of_time(*_: object) -> None:
    raise TimeoutError


def _report(judge: Callable[[], Outcome], patience: float, pipe: Connection) -> None:
    signal.signal(signal.SIGPROF, _out_of_time)
    signal.setitimer(signal.ITIMER_PROF, patience)
    try:
        outcome = judge()
        signal.setitimer(signal.ITIMER_PROF, 0)
    except TimeoutError:  # just as it ended
        outcome = Outcome("hang")
    pipe.send(outcome)


def apart(judge: Callable[[], Outcome], patience: float) -> Outcome:
    """After `patience` seconds of CPU, TimeoutError is raised inside the judge."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=_report, args=(judge, patience, theirs))
    child.start()
    theirs.close()
    try:
        return ours.recv() if ours.poll(20 * patience) else Outcome("hang", "deaf to signals")
    except EOFError:
        return Outcome("crash", "the process died")
    finally:
        child.kill()
        child.join()

"""Looks for wrong numbers without a warning: python -m benchmarks.trust [COUNT] [--first SEED]

Each random formula runs in a process of its own, so that a crash or a hang is one more finding.
The exit status is 1 if there is any silent error, crash or hang.
"""

import argparse
import multiprocessing
import signal
import sys
import time
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing.connection import Connection
from typing import NamedTuple

from tqdm import tqdm

from benchmarks.consistency import trial
from benchmarks.formulas import Generator
from pacalpy import AccuracyWarning, DomainError, LimitError

RIGHT = 1e-11
PROMISED = 1e-9  # anything worse has to come with a warning
FAULTS = ("silent error", "crash", "hang")


class Outcome(NamedTuple):
    verdict: str
    detail: str = ""
    source: str = ""
    seconds: float = 0.0


def judge(seed: int) -> Outcome:
    start, source, generator = time.process_time(), "", Generator(seed)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            formula, checks = trial(seed, generator)
            source = formula.source
            miss, check = max((miss if miss >= 0 else 1.0, name) for name, miss in checks)
            detail = f"{check}: {miss:.1e}"
            verdict = "right" if miss <= RIGHT else "coarse" if miss <= PROMISED else "silent error"
        except (DomainError, LimitError) as error:
            verdict, detail = "refused", str(error)
        except TimeoutError:
            return Outcome("hang", "", source or generator.latest)
        except Exception as error:
            verdict, detail = "crash", f"{type(error).__name__}: {error}"
    for warning in caught:
        if warning.category is not AccuracyWarning:
            verdict, detail = "crash", f"{warning.filename}:{warning.lineno} {warning.message}"
        elif verdict not in ("crash", "refused"):
            verdict, detail = "warned", str(warning.message)[-130:]
    return Outcome(verdict, detail, source or generator.latest, time.process_time() - start)


def _out_of_time(*_: object) -> None:
    raise TimeoutError


def _report(seed: int, patience: float, pipe: Connection) -> None:
    signal.signal(signal.SIGPROF, _out_of_time)
    signal.setitimer(signal.ITIMER_PROF, patience)
    try:
        outcome = judge(seed)
        signal.setitimer(signal.ITIMER_PROF, 0)
    except TimeoutError:  # just as it ended
        outcome = Outcome("hang")
    pipe.send(outcome)


def judge_apart(seed: int, patience: float) -> Outcome:
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=_report, args=(seed, patience, theirs))
    child.start()
    theirs.close()
    try:
        return ours.recv() if ours.poll(20 * patience) else Outcome("hang", "deaf to signals")
    except EOFError:
        return Outcome("crash", "the process died")
    finally:
        child.kill()
        child.join()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=5000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--patience", type=float, default=60, help="seconds for one formula")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    verdicts: Counter[str] = Counter()
    with ProcessPoolExecutor(options.jobs) as pool:
        outcomes = pool.map(partial(judge_apart, patience=options.patience), seeds)
        for seed, outcome in zip(tqdm(seeds, disable=None), outcomes, strict=True):
            verdicts[outcome.verdict] += 1
            if outcome.verdict != "right" or outcome.seconds > options.patience / 2:
                verdict, detail, source, seconds = outcome
                tqdm.write(f"{seed} {verdict} ({seconds:.1f} s) {detail}\n    {source}")
                sys.stdout.flush()
    for verdict, count in verdicts.most_common():
        print(f"{verdict:<14}{count:>6}{count / options.count:>9.2%}")
    return int(any(verdicts[fault] for fault in FAULTS))


if __name__ == "__main__":
    sys.exit(main())

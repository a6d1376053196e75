"""Looks for wrong numbers without a warning: python -m benchmarks.trust [COUNT] [--first SEED]

Each random formula runs in a process of its own, so that a crash or a hang is one more finding.
With --entangled the formulas are measurement models in 3 to 12 entangled variables, and each
result has to lie within its own error estimate of a true value from an independent route.
The exit status is 1 if there is any silent or underestimated error, crash or hang.
"""

import argparse
import sys
import time
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from textwrap import indent

from tqdm import tqdm

from benchmarks.consistency import trial
from benchmarks.entangled import verdicts as entangled
from benchmarks.formulas import Generator
from benchmarks.outcomes import Outcome, apart
from pacalpy import AccuracyWarning, DomainError, LimitError

RIGHT = 1e-11
PROMISED = 1e-9  # anything worse has to come with a warning
FAULTS = ("silent error", "underestimated", "crash", "hang")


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


def judge_apart(seed: int, patience: float) -> Outcome:
    return apart(partial(judge, seed), patience)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=5000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--patience", type=float, help="seconds for one formula: 60, entangled 10")
    parser.add_argument("--entangled", action="store_true")
    parser.add_argument("--cache", type=Path, help="a folder for the true values of --entangled")
    options = parser.parse_args()
    patience = options.patience or (entangled.PATIENCE if options.entangled else 60)
    work = partial(entangled.judge_apart, cache=options.cache) if options.entangled else judge_apart
    seeds = range(options.first, options.first + options.count)
    outcomes: list[Outcome] = []
    with ProcessPoolExecutor(options.jobs) as pool:
        results = pool.map(partial(work, patience=patience), seeds)
        for seed, outcome in zip(tqdm(seeds, disable=None), results, strict=True):
            outcomes.append(outcome)
            verdict, detail, source, seconds, *_ = outcome
            if verdict != "right" or seconds > patience / 2:
                tqdm.write(f"{seed} {verdict} ({seconds:.1f} s) {detail}\n{indent(source, '    ')}")
                sys.stdout.flush()
    if options.entangled:
        entangled.summarise(outcomes)
    verdicts = Counter(outcome.verdict for outcome in outcomes)
    for verdict, count in verdicts.most_common():
        print(f"{verdict:<16}{count:>6}{count / options.count:>9.2%}")
    return int(any(verdicts[fault] for fault in FAULTS))


if __name__ == "__main__":
    sys.exit(main())

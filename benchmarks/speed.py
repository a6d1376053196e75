"""Speed, beside NumPy's Monte Carlo, and beside PaCAL and OpenTURNS where they are installed.

    python -m benchmarks.speed [--pacal PYTHON] [--only TOPIC ...]

PaCAL's release needs older libraries, so it has an environment of its own:

    pip install 'numpy<2' 'scipy<1.14' sympy matplotlib cython setuptools wheel
    pip install --no-build-isolation pacal==1.6.1
"""

import argparse
import importlib
import importlib.util
import json
import math
import os
import pkgutil
import statistics
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure
from tqdm import tqdm

from benchmarks import targets
from benchmarks.formulas import built
from benchmarks.identities import IDENTITIES
from benchmarks.jobs import EXACT_JOBS, JOBS
from benchmarks.report import print_table, save

PATIENCE = 10  # seconds for one tool on one job
TOPICS = [module.name for module in pkgutil.iter_modules(targets.__path__)]


class Run(NamedTuple):
    seconds: float  # nan if the tool failed or ran out of time
    cdf: list[float]


def run(python: str, tool: str, expression: str, points: list[float]) -> Run:
    script = Path(__file__).with_name("contestant.py")
    command = [python, str(script), json.dumps([tool, expression, points])]
    try:
        done = subprocess.run(command, capture_output=True, timeout=PATIENCE, check=True)
    except subprocess.SubprocessError:
        return Run(math.nan, [])
    return Run(**json.loads(done.stdout.splitlines()[-1]))


def milliseconds(seconds: float) -> str:
    return "failed" if math.isnan(seconds) else f"{float(f'{1e3 * seconds:.3g}'):,g}"


def digits_in(seconds: float, digits: float) -> str:
    return "failed" if math.isnan(seconds) else f"{digits:.1f} in {milliseconds(seconds)}"


def compare_jobs(tools: dict[str, str]) -> None:
    times = {
        job: [run(python, tool, expression, []).seconds for tool, python in tools.items()]
        for job, expression in tqdm(JOBS.items(), "jobs", disable=None)
    }
    rows = [[job, *map(milliseconds, row)] for job, row in times.items()]
    print_table(["job", *(f"{tool}, ms" for tool in tools)], rows)
    for i, tool in list(enumerate(tools))[1:]:
        ratios = {job: row[i] / row[0] for job, row in times.items() if not math.isnan(row[i])}
        if ratios:
            wins = ", ".join(job for job, ratio in ratios.items() if ratio < 1) or "none"
            mean, least = statistics.geometric_mean(ratios.values()), min(ratios.values())
            print(
                f"{tool}: {mean:.0f}x slower on {len(ratios)} jobs, least {least:.2g}x; wins {wins}"
            )
    print()


def compare_digits(tools: dict[str, str]) -> None:
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    truths = {identity.expression: identity.cdf for identity in IDENTITIES}
    results: dict[str, list[tuple[float, float]]] = {tool: [] for tool in tools}
    for expression in tqdm(EXACT_JOBS, "digits", disable=None):
        points = built(expression).variable.quantile([0.1, 0.4, 0.7, 0.9]).tolist()
        for tool, python in tools.items():
            seconds, cdf = run(python, tool, expression, points)
            errors = [abs(p - truths[expression](x)) for p, x in zip(cdf, points, strict=False)]
            results[tool].append((seconds, -math.log10(max(*errors, 1e-16)) if cdf else math.nan))
    for tool, marker in zip(tools, "osD^", strict=False):
        axes.semilogx(*zip(*results[tool], strict=True), marker, label=tool)
    axes.set(xlabel="seconds", ylabel="correct digits of the cdf")
    axes.legend()
    rows = [
        [f"`{job.replace('Distr', '')}`", *(digits_in(*cell) for cell in row)]
        for job, *row in zip(EXACT_JOBS, *results.values(), strict=True)
    ]
    print_table(["digits in ms", *tools], rows)
    save(figure, "speed")


def compare_targets(topics: list[str]) -> None:
    comparisons = [
        row
        for topic in tqdm(topics, "targets", disable=None)
        for row in importlib.import_module(f"benchmarks.targets.{topic}").rows()
    ]
    rows = [
        [
            row.work,
            row.against,
            f"{row.ratio:.2g}" if row.ratio < 100 else f"{row.ratio:.0f}",
            ""
            if row.most is None
            else f"{row.most:.3g}{'' if row.ratio <= row.most else ', missed'}",
        ]
        for row in comparisons
    ]
    print_table(["work", "against", "ratio", "target"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--pacal", metavar="PYTHON", help="a Python that can import PaCAL")
    parser.add_argument("--only", nargs="+", choices=["jobs", "digits", *TOPICS])
    options = parser.parse_args()
    chosen = options.only or ["jobs", "digits", *TOPICS]
    os.environ["MPLBACKEND"] = "Agg"
    tools = {"pacalpy": sys.executable, "Monte Carlo": sys.executable}
    if options.pacal:
        tools["PaCAL"] = os.environ["PACAL_PYTHON"] = options.pacal
    if importlib.util.find_spec("openturns"):
        tools["OpenTURNS"] = sys.executable
    if "jobs" in chosen:
        compare_jobs(tools)
    if "digits" in chosen:
        compare_digits(tools)
    if topics := [topic for topic in chosen if topic in TOPICS]:
        compare_targets(topics)


if __name__ == "__main__":
    main()

"""`pacalpy eval`."""

import math
import sys
from argparse import Namespace
from typing import TYPE_CHECKING, Any

import numpy as np

from pacalpy import ConstDistr, Distr, budget, prob, propagate, save
from pacalpy._base.warning_scopes import muffled
from pacalpy._cli import output
from pacalpy._cli.digits import Figures, event_probability
from pacalpy._cli.evaluation import as_one, described
from pacalpy._cli.models import model_of
from pacalpy._reading.text import read_text
from pacalpy._statistics.trimming import CENTRAL, TRIMMED
from pacalpy._variables.events import Event

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_QUERIES = ("pdf", "cdf", "sf", "quantile")
_IN_SUMMARY = (*_QUERIES, "interval", "shortest")
_TOO_HEAVY = " (the tails are too heavy: use the median and the interval)"
_COLUMNS = ("x", "pdf", "cdf", "hazard")


def run(arguments: Namespace) -> None:
    _check_options(arguments)
    file = None if arguments.file is None else read_text(arguments.file, expected="±")
    model = model_of(arguments.formulas, file)
    if isinstance(model.value, Event):
        _show_probability(model.value, model.caption, arguments)
        return
    if not isinstance(model.value, Distr | int | float):
        raise ValueError(f"{model.caption:.60} is {described(model.value)}, not a variable.")
    formula = model.value if isinstance(model.value, Distr) else ConstDistr(model.value)
    coverage = 0.95 if arguments.interval is None else arguments.interval
    shares = budget(formula, coverage=coverage, tol=arguments.tol) if arguments.budget else None
    variable = shares.result if shares else _law(formula, arguments.tol)

    results: dict[str, Any] = {}
    if arguments.json or not (arguments.table or arguments.sample):
        results = _summary(variable, coverage, arguments)
    if arguments.table:
        results["table"] = dict(
            zip(_COLUMNS, variable.table(_COLUMNS[1:], arguments.table).T, strict=True)
        )
    if arguments.sample:
        results["sample"] = variable.rand(
            arguments.sample, rng=np.random.default_rng(arguments.seed)
        )
    _write_files(variable, model.caption, coverage, arguments)

    if arguments.json:
        if shares:
            results["budget"] = {
                "inputs": [row._asdict() for row in shares.inputs],
                "interactions": shares.interactions,
                "share_error": shares.share_error,
                "first_order": shares.first_order._asdict(),
            }
        output.print_json(results)
    elif arguments.table:
        print(",".join(_COLUMNS))
        output.print_csv(*results["table"].values())
    elif arguments.sample:
        output.print_csv(results["sample"])
    else:
        output.print_rows(model.caption, _rows(variable, results, arguments))
        if sys.stdout.isatty():
            print(output.text_plot(variable), end="")
        if shares:
            print(f"\n{shares!r}")


def _law(formula: Distr, tol: float | None) -> Distr:
    return as_one(formula) if tol is None else propagate(formula, tol=tol)


def _given(arguments: Namespace, *names: str) -> list[str]:
    values = vars(arguments)
    return [f"--{name}" for name in names if values[name] is not None and values[name] is not False]


def _check_options(arguments: Namespace) -> None:
    if arguments.seed is not None and not arguments.sample:
        raise ValueError("--seed only affects --sample N. Nothing else is random.")
    alone = _given(arguments, "table", "sample")
    others = alone[1:] + _given(arguments, *_QUERIES, "budget")
    if alone and others and not arguments.json:
        raise ValueError(
            f"{alone[0]} fills the output, so it goes with {others[0]} only in --json."
        )


def _show_probability(event: Event, caption: str, arguments: Namespace) -> None:
    if idle := _given(arguments, *_IN_SUMMARY, "table", "sample", "plot", "save"):
        raise ValueError(f"{idle[0]} needs a variable, but {caption:.60} is a comparison.")
    shares = budget(event, tol=arguments.tol) if arguments.budget else None
    probability = shares.probability if shares else prob(event, tol=arguments.tol)
    error = probability.error_estimate()
    if arguments.json:
        results: dict[str, Any] = {"probability": probability, "error_estimate": error}
        if shares:
            results["budget"] = {
                "inputs": [row._asdict() for row in shares.inputs],
                "index": shares.index,
                "index_error": shares.index_error,
                "other_design_points": shares.other_design_points,
                "notes": shares.notes,
            }
        output.print_json(results)
        return
    shown = event_probability(probability, error)
    output.print_rows(caption, [("probability", shown), ("error estimate", f"{error:.1e}")])
    if shares:
        print(f"\n{shares!r}")


def _interval(variable: Distr, coverage: float, arguments: Namespace) -> tuple[float, float]:
    return (variable.shortest_interval if arguments.shortest else variable.interval)(coverage)


def _summary(variable: Distr, coverage: float, arguments: Namespace) -> dict[str, Any]:
    asked = {name: vars(arguments)[name] for name in _QUERIES if vars(arguments)[name]}
    mean, std, central = variable._spread()
    trimmed = {"probability": 1 - TRIMMED, "mean": mean, "std": std}
    return {
        "mean": variable.mean(),
        "std": variable.std(),
        **({"central": trimmed} if central else {}),
        "median": variable.median(),
        "interval": _interval(variable, coverage, arguments),
        "coverage": coverage,
        "error_estimate": variable.error_estimate(),
        **{name: getattr(variable, name)(points).tolist() for name, points in asked.items()},
    }


def _rows(variable: Distr, results: dict[str, Any], arguments: Namespace) -> list[tuple[str, str]]:
    figures = Figures(variable)
    interval = f"{'shortest ' * arguments.shortest}{100 * results['coverage']:.13g}% interval"
    mean, std = (results.get("central", results)[name] for name in ("mean", "std"))
    whose = f" (of {CENTRAL})" * ("central" in results)
    remark = whose if math.isfinite(std) else _TOO_HEAVY
    if figures.is_narrow:
        rest = variable - results["median"]
        with muffled():  # the variable itself has given its warnings
            ends = _interval(rest, results["coverage"], arguments)
            offsets = rest._spread().mean, rest.median(), *ends
        places = [figures.beside(results["median"], offset) for offset in offsets]
    else:
        points = results["median"], *results["interval"]
        places = [figures.moment(mean, std), *map(figures.point, points)]
    rows = [
        ("mean", places[0] + whose),
        ("std", figures.moment(std, std) + remark),
        ("median", places[1]),
        (interval, " to ".join(places[2:])),
        ("error estimate", f"{results['error_estimate']:.1e}"),
    ]
    styles = {"pdf": figures.density, "quantile": figures.point}
    for name in _QUERIES:
        for x, value in zip(vars(arguments)[name] or (), results.get(name, ()), strict=True):
            rows.append(
                (
                    f"{name}({repr(x).removesuffix('.0')})",
                    styles.get(name, figures.probability)(value),
                )
            )
    return rows


def _write_files(variable: Distr, caption: str, coverage: float, arguments: Namespace) -> None:
    def draw(ax: "Axes") -> None:
        variable.plot(ax=ax, coverage=_interval(variable, coverage, arguments), color="C0")
        ax.set_ylabel("density" if variable._law().density else "probability")

    if arguments.plot is not None:
        output.save_picture(arguments.plot, caption, draw)
    if arguments.save is not None:
        save(variable, arguments.save)

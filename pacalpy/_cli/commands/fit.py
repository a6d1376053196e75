"""`pacalpy fit`."""

from argparse import Namespace

from pacalpy import Distr, estimation, save
from pacalpy._cli import output
from pacalpy._cli.evaluation import as_one, described
from pacalpy._cli.models import model_of

_IN_JSON = ("names", "params", "stderr", "objective", "converged")


def run(arguments: Namespace) -> None:
    caption, start = model_of([arguments.start, *arguments.definitions])
    if not isinstance(start, Distr):
        raise ValueError(f"{caption:.60} is {described(start)}. Fit a law such as Normal(0,1).")
    result = _fitted(as_one(start), arguments)
    if arguments.plot is not None:
        output.save_picture(arguments.plot, f"{caption}, fitted", result.plot)
    if arguments.save is not None:
        save(result.distr, arguments.save)
    if arguments.json:
        output.print_json({name: getattr(result, name) for name in _IN_JSON})
    else:
        print(repr(result))


def _fitted(start: Distr, arguments: Namespace) -> estimation.FitResult[Distr]:
    path, codes = arguments.data, arguments.codes
    options = {"decimal": arguments.decimal, "missing": arguments.missing}
    if arguments.criterion == "likelihood":
        if arguments.alternatives is not None:
            raise ValueError("--alternatives goes with --criterion probit.")
        data = estimation.read_observations(path, arguments.column, **options)
        return estimation.fit_ml(start, data, codes=codes)
    if arguments.column is not None:
        raise ValueError("--column is for observations. Head probit data level, trials, successes.")
    return estimation.fit_probit(
        start,
        *estimation.read_probit(path, **options),
        m=arguments.alternatives,
        method="ml" if arguments.criterion == "probit" else "chisq",
        codes=codes,
    )

"""PaCAL's front on fitting by maximum likelihood."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pacalpy._base.checks import REAL, is_number, require_row
from pacalpy._base.typing import Array
from pacalpy._variables.defined import Defined
from pacalpy._variables.distr import Distr
from pacalpy._variables.node import Node

_NAME = "LoglikelihoodEstimator"


class _Call(Defined):
    """What a class or a function builds, with the keywords that it was given as parameters."""

    def __init__(self, build: Callable[..., Distr], keywords: Mapping[str, float]) -> None:
        self._build = build
        built = build(**keywords)
        if not isinstance(built, Distr):
            raise TypeError(f"{_NAME}: distr must build a distribution, but gave {built!r:.80}.")
        known = {argument.name: argument for argument in built._arguments if argument.domain}
        for name, value in keywords.items():
            _, _, domain, code = known.get(name, (name, value, REAL, "r"))
            self._parameter(name, value, domain or REAL, code)
        self._define(built)

    def _title(self) -> str:
        return getattr(self._build, "__name__", "distr")

    def _rebuilt(self, values: Sequence[Any]) -> Node:
        names = [argument.name for argument in self._arguments]
        return _Call(self._build, dict(zip(names, values, strict=True)))


class LoglikelihoodEstimator:
    """Fits a family to a sample. `pacalpy.estimation.fit_ml` does the work, and can do more.

    Parameters
    ----------
    distr : type or callable
        A class of distributions, or a function that builds one from keywords.
    xi : array_like
        The sample.
    params : sequence of str, optional
        The names of the parameters to fit. By default, all the numbers that `distr` takes.
    defvals : sequence of float, optional
        Their starting values. By default, the defaults of `distr`.
    parconstr, debug_info : object
        Ignored, and accepted because PaCAL has them. The search keeps to legal parameters by
        itself.
    """

    def __init__(
        self,
        distr: Callable[..., Distr] | None = None,
        xi: Array | None = None,
        params: Sequence[str] | None = None,
        defvals: Array | None = None,
        parconstr: object = None,
        debug_info: bool = False,
    ) -> None:
        if not callable(distr) or isinstance(distr, Distr):
            raise TypeError(f"{_NAME}: distr must be a class such as BetaDistr, got {distr!r:.80}.")
        self.distr, self.xi = distr, require_row(_NAME, "xi", xi)
        defaults = _defaults(distr)
        self.params = list(defaults if params is None else params)
        if defvals is None:
            missing = [name for name in self.params if not is_number(defaults.get(name))]
            if missing:
                raise ValueError(f"{_NAME}: {missing[0]} has no default to start at. Pass defvals.")
            defvals = [defaults[name] for name in self.params]
        self.defvals: list[float] = require_row(_NAME, "defvals", defvals).tolist()
        if len(self.defvals) != len(self.params):
            raise ValueError(
                f"{_NAME}: defvals must have a value for each of {self.params}, got {defvals!r}."
            )

    def find_params(self) -> dict[str, float]:
        """The parameters of greatest likelihood, by name."""
        from pacalpy.estimation import fit_ml

        start = _Call(self.distr, dict(zip(self.params, self.defvals, strict=True)))
        return dict(zip(self.params, fit_ml(start, self.xi).params, strict=True))


def _defaults(distr: Callable[..., Distr]) -> dict[str, Any]:
    """Each argument that is a number or has no default, less those that describe no law."""
    return {
        name: each.default
        for name, each in inspect.signature(distr).parameters.items()
        if each.kind is each.POSITIONAL_OR_KEYWORD
        and (each.default is each.empty or is_number(each.default))
        and not isinstance(each.default, bool)
        and name != "trunk_eps"
    }

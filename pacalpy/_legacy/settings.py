"""PaCAL's `params`. Any setting may be read or assigned, and only one has an effect."""

from types import ModuleType
from typing import Any

from pacalpy._variables.dependence import DEPENDENCE_WARNINGS


class Settings(ModuleType):
    """A namespace in which an unknown name is a further namespace. Those count as false."""

    def __init__(self, path: str, **values: Any) -> None:
        super().__init__(path)
        vars(self).update(values)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(f"{self.__name__} has no attribute {name!r}")
        return vars(self).setdefault(name, Settings(f"{self.__name__}.{name}"))

    def __setattr__(self, name: str, value: Any) -> None:  # tells type checkers that any name goes
        super().__setattr__(name, value)

    def __bool__(self) -> bool:
        return any(not name.startswith("_") for name in vars(self))


class _General(Settings):
    @property
    def warn_on_dependent(self) -> bool:
        return DEPENDENCE_WARNINGS.wanted

    @warn_on_dependent.setter
    def warn_on_dependent(self, wanted: bool) -> None:
        DEPENDENCE_WARNINGS.wanted = bool(wanted)


_DEFAULTS: dict[str, dict[str, Any]] = {
    "pole_detection": {"max_pole_exponent": -0.01},
    "interpolation": {"maxn": 100, "use_cheb_2nd": True, "debug_info": False},
    "interpolation_finite": {"maxn": 100},
    "interpolation_infinite": {"maxn": 100, "exponent": 6},
    "interpolation_asymp": {"maxn": 100},
    "interpolation_pole": {"maxn": 200},
    "interpolation_nd": {"maxq": 7, "debug_info": True},
    "integration": {"maxn": 1000},
    "integration_finite": {"maxn": 10000},
    "integration_infinite": {"maxn": 1000, "exponent": 6},
    "integration_asymp": {"maxn": 1000},
    "integration_pole": {"maxn": 1000, "exponent": 8},
    "convergence": {},
    "segments": {},
    "models": {"debug_info": False},
}

params = Settings(
    "params",
    __doc__="""PaCAL's settings. Any may be assigned, and none changes a number.

    ``params.general.warn_on_dependent = False`` turns `DependenceWarning` off.
    """,
    general=_General("params.general", parallel=True, nprocs=None),
    **{name: Settings(f"params.{name}", **values) for name, values in _DEFAULTS.items()},
)

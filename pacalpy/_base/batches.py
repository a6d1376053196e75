"""Many independent computations, here or on an executor, with a progress bar on a terminal."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, TypeVar

from pacalpy._base.errors import Record, warn
from pacalpy._base.progress import bar
from pacalpy._base.warning_scopes import recorded

if TYPE_CHECKING:
    from concurrent.futures import Executor

Item = TypeVar("Item")
Result = TypeVar("Result")


def map_with_progress(
    owner: str,
    function: Callable[[Item], Result],
    items: Iterable[Item],
    executor: "Executor | None" = None,
) -> list[Result]:
    """The function's results, in the order of the items. `owner` names the bar and the errors.

    For a pool of processes, the function and the items have to be picklable. The first failure
    is raised, and whatever has not started by then is cancelled. Workers' warnings are given here.
    """
    items = list(items)
    if executor is None:
        return _collected(owner, (function(item) for item in items), len(items))
    if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
        raise TypeError(
            f"{owner}: executor must be a concurrent.futures executor, such as "
            f"ProcessPoolExecutor(), got {executor!r:.80}."
        )
    futures = []
    try:
        for item in items:
            futures.append(executor.submit(_with_warnings, function, item))
        return _collected(owner, (_relayed(*future.result()) for future in futures), len(items))
    except BaseException:
        for future in futures:
            future.cancel()
        raise


def _with_warnings(function: Callable[[Item], Result], item: Item) -> tuple[Result, Record]:
    with recorded() as record:
        return function(item), record


def _relayed(result: Result, record: Record) -> Result:
    for message, category in dict.fromkeys(record):
        warn(message, category)
    return result


def _collected(label: str, results: Iterable[Result], count: int) -> list[Result]:
    shown = bar(label, count, iterable=results)
    if shown is None:
        return list(results)
    with shown:
        return list(shown)

"""A warning reaches the caller from any thread or process, and nothing else mutes one."""

import multiprocessing
import threading
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from scipy import stats

from pacalpy import AccuracyWarning, DependenceWarning, Gt, NormalDistr, UniformDistr, from_scipy
from pacalpy._base.batches import map_with_progress
from pacalpy._base.warning_scopes import muffled
from tests.estimation.test_executors import dask_executor


def process_pool():
    return ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn"))


def warns_itself(x):
    class LocalWarning(RuntimeWarning):
        pass

    warnings.warn(f"got {x}", LocalWarning, stacklevel=1)
    return x


@pytest.mark.parametrize("executor", [ThreadPoolExecutor, process_pool, dask_executor])
def test_a_workers_warning_blames_the_caller(executor):
    with executor() as pool, pytest.warns(AccuracyWarning) as heard:
        (NormalDistr() | Gt(1.0)).sweep(2, [1e5], "mean", executor=pool)
    assert [each.filename for each in heard if each.category is AccuracyWarning] == [__file__]


def test_a_workers_warning_from_another_library_arrives_too():
    shown = warnings.showwarning
    with ThreadPoolExecutor(2) as pool, pytest.warns(RuntimeWarning) as heard:
        assert map_with_progress("test", warns_itself, [1, 2, 3], pool) == [1, 2, 3]
    assert [(str(each.message), each.filename) for each in heard] == [
        (f"got {x}", __file__) for x in (1, 2, 3)
    ]
    assert warnings.showwarning is shown


def test_threads_leave_the_filters_as_they_were():
    filters = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        total = from_scipy(stats.gamma(2)) + UniformDistr()
        means = total.sweep(0, range(2, 12), "mean", executor=pool)
    assert means == pytest.approx([shape + 0.5 for shape in range(2, 12)], rel=1e-12)
    assert warnings.filters == filters


def test_one_threads_muffling_is_not_anothers():
    inside, done = threading.Event(), threading.Event()

    def quiet():
        with muffled():
            warnings.warn("unheard", RuntimeWarning, stacklevel=1)
            inside.set()
            done.wait(60)

    with ThreadPoolExecutor(1) as pool, pytest.warns(RuntimeWarning) as heard:
        task = pool.submit(quiet)
        inside.wait(60)
        warnings.warn("heard", RuntimeWarning, stacklevel=1)
        done.set()
        task.result()
    assert [str(each.message) for each in heard] == ["heard"]


def test_what_was_muffled_is_still_due():
    X = NormalDistr()
    twice = X + X
    with muffled():
        twice.mean()
    with pytest.warns(DependenceWarning):
        twice.mean()

"""Identifiability and many starts, which give the same result wherever they are run."""

import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pacalpy import ExponentialDistr, NormalDistr, UniformDistr, cupid, estimation


@contextmanager
def dask_executor():
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    # Without its own address, the scheduler's status page would listen on a fixed port.
    status = {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local, **status) as cluster,
        Client(cluster) as client,
    ):
        yield client.get_executor()


def process_pool():
    return ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn"))


def work(executor):
    candidates = [cupid.RNGamma(1, 1), NormalDistr(0, 1)]
    table = estimation.identifiability(
        cupid.RNGamma(3, 1), candidates, [20, 30], 2, 7, executor=executor
    )
    start = NormalDistr(0, 1) + UniformDistr(0, 1)
    starts = [(0, 1, 0, 1), (3, 2, 0, 2)]
    fit = estimation.fit_ml(start, [1, 2, 4, 7], codes="rrff", starts=starts, executor=executor)
    return [*table.flat, *fit.params, *fit.stderr]


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, process_pool, dask_executor])
def test_a_seed_gives_the_same_result_with_any_executor(pool):
    with pool() as executor:
        assert_array_equal(work(executor), work(None))


def test_candidates_see_the_same_samples():
    # For one value x, the best exponential has the likelihood 1 / (e x).
    candidates = [ExponentialDistr(5), cupid.ExponenMn(9), -ExponentialDistr(1)]
    table = estimation.identifiability(UniformDistr(1, 2), candidates, [1, 1], 3, rng=1)
    assert table.shape == (3, 2, 3)
    assert_allclose(table[0], table[1], rtol=1e-12)
    assert ((-1 - math.log(2) < table[0]) & (table[0] < -1)).all()
    assert np.unique(table[0]).size == 6
    assert (table[2] == -math.inf).all()


def test_fits_that_fail_are_counted_in_one_warning():
    with pytest.warns(estimation.FitWarning, match="2 of the 2 fits") as caught:
        estimation.identifiability(UniformDistr(-0.1, 0.1), [cupid.t(3)], [10], 2, rng=1)
    assert len(caught) == 1


def test_ties_share_a_rank_and_leave_no_gap():
    summary = estimation.identifiability_summary([[[-1, -5]], [[-1, -3]], [[-2, -4]]])
    assert_array_equal(summary.mean_log_likelihood, [[-3], [-2], [-3]])
    assert_array_equal(summary.mean_rank, [[2], [1], [2]])
    assert_array_equal(summary.share_first, [[0.5], [1], [0]])

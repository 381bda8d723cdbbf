"""A study gives the same numbers wherever it runs, and never a partial result."""

import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pandas as pd
import pytest

import mrlab

STUDIES = {
    "batched": {
        "truth": "brownie",
        "models": {"parts": "model 0'", "years": {"model": "model 1", "tabulate": mrlab.Recoveries.by_year}},
        "study": {"released": [2000] * 3, "parts": 2, "S": 0.5, "f": 0.1},
        "replicates": 4500,
    },
    "one by one": {
        "truth": "cjs",
        "models": "phi(.) p(.)",
        "study": {"marked": [50] * 3, "phi": 0.7, "p": 0.6, "loss": 0.1},
        "replicates": 25,
    },
}


@pytest.fixture(scope="module")
def on_one_core():
    return {name: mrlab.monte_carlo(**study).table for name, study in STUDIES.items()}


def assert_same(executor, expected, **keywords):
    for name, study in STUDIES.items():
        found = mrlab.monte_carlo(**study, executor=executor, **keywords).table
        pd.testing.assert_frame_equal(found, expected[name], check_exact=True)


def test_threads(on_one_core):
    with ThreadPoolExecutor(2) as threads:
        assert_same(threads, on_one_core)


def test_a_process_pool_and_then_its_loss(on_one_core):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert_same(pool, on_one_core)
        with pytest.raises(mrlab.MrlabError, match="cannot be pickled"):
            mrlab.monte_carlo(**STUDIES["one by one"] | {"models": {"a": {"tabulate": lambda d: d}}}, executor=pool)
        workers = [pool.submit(os.getpid).result()]

        def kill_midway(share):
            if share > 0 and workers:
                os.kill(workers.pop(), signal.SIGTERM)

        with pytest.raises(mrlab.MrlabError, match="may have been killed"):
            mrlab.monte_carlo(**STUDIES["one by one"] | {"replicates": 2000}, executor=pool, progress=kill_midway)


def test_a_dask_cluster_that_loses_its_worker(on_one_core):
    distributed = pytest.importorskip("distributed")
    local = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**local) as cluster, distributed.Client(cluster) as client:
        assert_same(client.get_executor(), on_one_core)
        longer = STUDIES["one by one"] | {"replicates": 150}
        workers, killed_at = list(client.run(os.getpid).values()), []

        def kill_midway(share):
            if share > 0 and workers:
                os.kill(workers.pop(), signal.SIGTERM)
                killed_at.append(share)

        found = mrlab.monte_carlo(**longer, executor=client.get_executor(), progress=kill_midway)
    assert killed_at[0] < 1
    pd.testing.assert_frame_equal(found.table, mrlab.monte_carlo(**longer).table, check_exact=True)


def test_progress_rises_to_one():
    shares = []
    mrlab.monte_carlo(**STUDIES["one by one"], progress=shares.append)
    assert shares == pytest.approx([0, 1 / 3, 2 / 3, 1])


def test_an_exception_from_progress_cancels_the_work_that_is_waiting():
    fitted = []

    def counting(data):
        fitted.append(data)
        return data

    def cancel(share):
        if share > 0:
            raise KeyboardInterrupt

    study = STUDIES["one by one"] | {"models": {"a": {"tabulate": counting}}, "replicates": 5000}
    with ThreadPoolExecutor(1) as thread, pytest.raises(KeyboardInterrupt):
        mrlab.monte_carlo(**study, executor=thread, progress=cancel)
    assert 10 <= len(fitted) < 1000

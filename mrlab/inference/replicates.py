"""Dividing replicates into tasks, and running those here or on an executor, with progress."""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import TypeVar

from mrlab.engine.progress import Progress, reporter
from mrlab.errors import ModelError, MrlabError

Task = TypeVar("Task")
Result = TypeVar("Result")

MAX_REPLICATES = 1_000_000
# Drawn replicates share a stream of random numbers in runs of this length, however the work is divided.
RUN = 250
# The replicates in a task, when each is simulated and fitted by itself.
ONE_BY_ONE = 10
# Seconds between calls of `progress` while workers are busy, so that Cancel is heard.
HEARTBEAT = 0.2


def in_runs(replicates: int, size: int) -> list[range]:
    return [range(start, min(start + size, replicates)) for start in range(0, replicates, size)]


def run_tasks(
    work: Callable[[Task], Result], tasks: Sequence[Task], executor: Executor | None, progress: Progress | None
) -> list[Result]:
    """The results in the order of the tasks. An exception from `progress` cancels those not yet started."""
    report = reporter(progress)
    report(0.0)
    if executor is None:
        results = []
        for task in tasks:
            results.append(work(task))
            report(len(results) / len(tasks))
        return results
    if not isinstance(executor, Executor):
        raise ModelError("`executor` must be a concurrent.futures executor. For Dask, pass client.get_executor().")
    futures: list[Future[Result]] = []
    try:
        futures.extend(_guarded(executor.submit, work, task) for task in tasks)
        waiting = set(futures)
        while waiting:
            done, waiting = wait(waiting, HEARTBEAT, FIRST_COMPLETED)
            for future in done:
                _guarded(future.result)
            report(1 - len(waiting) / len(tasks))
        return [future.result() for future in futures]
    finally:
        for future in futures:
            future.cancel()


def _guarded(call: Callable[..., Result], *arguments: object) -> Result:
    try:
        return call(*arguments)
    except MrlabError:
        raise
    except Exception as error:
        raise MrlabError(
            f"A worker did not return its share of the replicates ({type(error).__name__}: {error}), so there is no "
            "result. It may have been killed, or been sent a function that cannot be pickled. Run again with a new "
            "executor, or with none: the same seed gives the same numbers."
        ) from error

"""Run independent tasks here, on local cores, or on a Dask cluster, with the same results in the same order."""

import os
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, TypeVar

from percolation.errors import InputError, option, require_whole
from percolation.support.progress import muted, stage

Task = TypeVar("Task")
Result = TypeVar("Result")

# Starting worker processes takes about a second, so shorter work stays in this one.
_WORTH_PROCESSES_SECONDS = 4.0
_CONNECT_SECONDS = 10
_MOST_THREADS = 4


@dataclass(frozen=True)
class _Workers:
    jobs: int | None = None
    client: Any = None
    threads: int | None = None


_current: ContextVar[_Workers | None] = ContextVar("workers", default=None)


@contextmanager
def workers(*, jobs: int | None = None, scheduler: str | None = None) -> Iterator[None]:
    """Choose where ensembles, resamples, snapshots and file partitions run, within a ``with`` block.

    By default, work that is long enough uses every core, or as many as ``joblib.parallel_config`` allows.
    For one seed the result is the same in every case.

    Parameters
    ----------
    jobs : int, optional
        The number of local workers.
    scheduler : str, optional
        The address of a Dask scheduler.

    Returns
    -------
    context manager

    Raises
    ------
    InputError
        If both are given, or no scheduler answers.

    Examples
    --------
    >>> import dynamics, percolation
    >>> with percolation.workers(jobs=1):
    ...     ensemble = dynamics.ensemble("sis", dynamics.erdos_renyi(50, c=4), runs=2)
    """
    if jobs is not None:
        require_whole("jobs", jobs, 1, 1024)
    if jobs is not None and scheduler is not None:
        raise InputError(f"Give {option('jobs')} (local workers) or {option('scheduler')} (a Dask cluster), not both.")
    client = None if scheduler is None else _connect(scheduler)
    token = _current.set(_Workers(jobs, client))
    try:
        yield
    finally:
        _current.reset(token)
        if client is not None:
            client.close()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs Dask: install featperc with its 'dask' extra.") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address!r}: {error}") from None
    try:
        client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
    except TimeoutError:
        client.close()
        raise InputError(f"The Dask scheduler at {address!r} has no workers.") from None
    return client


def run_tasks(
    function: Callable[[Task], Result], tasks: Sequence[Task], label: str, *, threads: bool = False
) -> Iterator[Result]:
    """Yield `function(task)` for each task, in order. Use `threads` for work that releases the interpreter lock."""
    with stage(label, len(tasks)) as advance:
        for result in _dispatch(partial(_run_alone, function, len(tasks) == 1), tasks, threads):
            advance()
            yield result


def thread_count() -> int:
    """For loops that wait on memory, which more than a few threads do not speed up."""
    chosen = _current.get() or _Workers()
    return min(chosen.threads or chosen.jobs or os.cpu_count() or 1, _MOST_THREADS)


def in_threads(function: Callable[..., Result], calls: Sequence[tuple[Any, ...]]) -> list[Result]:
    """The result of each call, which should mostly be compiled code. Unlike joblib's, these threads start at once."""
    if len(calls) == 1 or thread_count() == 1:
        return [function(*arguments) for arguments in calls]
    with ThreadPoolExecutor(thread_count()) as pool:
        return list(pool.map(lambda arguments: function(*arguments), calls))


@lru_cache(maxsize=1)
def _blas(has_scipy: bool) -> Any:
    """A controller sees only the libraries that are loaded, and scipy brings a BLAS of its own."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Sums then round alike whatever the number of cores, and small products skip the threads' overhead."""
    with _blas("scipy.linalg" in sys.modules or "scipy.special" in sys.modules).limit(limits=1, user_api="blas"):
        yield


def _run_alone(function: Callable[[Task], Result], is_only: bool, task: Task) -> Result:
    """A task starts no workers of its own, but the only one may keep the threads."""
    token = _current.set(_Workers(jobs=1, threads=thread_count() if is_only else 1))
    try:
        with muted():
            return function(task)
    finally:
        _current.reset(token)


def _run_remotely(function: Callable[[Task], Result], task: Task) -> Result:
    with one_blas_thread():
        return function(task)


def _dispatch(function: Callable[[Task], Result], tasks: Sequence[Task], threads: bool) -> Iterator[Result]:
    chosen = _current.get() or _Workers()
    if chosen.client is not None:
        yield from _on_cluster(chosen.client, partial(_run_remotely, function), tasks)
        return
    with one_blas_thread():
        started, done = time.monotonic(), 0
        while done < len(tasks):
            left = len(tasks) - done
            expected = (time.monotonic() - started) / done * left if done else 0.0
            wanted = threads or chosen.jobs is not None or expected > _WORTH_PROCESSES_SECONDS
            if wanted and left > 1 and chosen.jobs != 1:
                break
            yield function(tasks[done])
            done += 1
        else:
            return
        from joblib import Parallel, delayed

        call = delayed(function if threads else partial(_run_remotely, function))
        pool = Parallel(
            chosen.jobs or _default_jobs(), prefer="threads" if threads else "processes", return_as="generator"
        )
        yield from pool(call(task) for task in tasks[done:])


def _default_jobs() -> int:
    """Every core, unless the user has set a number through `joblib.parallel_config`."""
    from joblib.parallel import get_active_backend

    return int(get_active_backend()[1] or -1)


def _on_cluster(client: Any, function: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
    # Tasks carry their own data, never scattered, so the scheduler can rerun those of a lost worker.
    window = 4 * max(1, sum(client.nthreads().values()))
    pending: deque[Any] = deque()
    try:
        for task in tasks:
            pending.append(client.submit(function, task, pure=False))
            if len(pending) >= window:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        client.cancel(list(pending))

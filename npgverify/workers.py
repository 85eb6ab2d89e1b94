"""Running tasks here, in processes, or on a Dask cluster. Results come back in the order of the tasks."""

from __future__ import annotations

import collections
import signal
import threading
import warnings
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, CancelledError
from typing import Any

from npgverify import limits, progress
from npgverify.errors import InputError, quote

_CONNECT_SECONDS = 10
_ONE_TASK_AT_A_TIME = threading.Lock()


def worker_count(jobs: int) -> int:
    """-1 means one for each core."""
    if jobs == -1:
        from joblib import cpu_count

        return min(cpu_count(), limits.JOBS)
    return limits.whole_number(jobs, "jobs", 1, limits.JOBS)


def parallel_map(
    function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]], jobs: int = 1, scheduler: str | None = None
) -> Generator[Any, None, None]:
    """`tasks` may be endless: only a few are started ahead. Closing the generator abandons those."""
    count = worker_count(jobs)
    if scheduler is not None:
        return _on_cluster(function, tasks, scheduler)
    return _in_processes(function, tasks, count) if count > 1 else (function(*task) for task in tasks)


def _in_processes(
    function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]], count: int
) -> Generator[Any, None, None]:
    from joblib import Parallel, delayed

    # joblib replaces a worker whose memory has grown, and loses nothing by it.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs were given", UserWarning)
    pool = Parallel(count, return_as="generator", batch_size=1, initializer=_leave_terminal_to_parent)
    results = pool(delayed(function)(*task) for task in tasks)
    try:
        for result in results:  # noqa: UP028, since `yield from` would close it outside the filter below
            yield result
    except BrokenExecutor:
        raise InputError("A worker process died, perhaps for lack of memory. Try fewer jobs.") from None
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib warns of the tasks that are abandoned
            results.close()


def _leave_terminal_to_parent() -> None:
    progress.silence()
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _on_cluster(
    function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]], address: str
) -> Generator[Any, None, None]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'dask[distributed]'") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {quote(address)}: {error}") from None
    try:
        yield from _submitted(client, function, tasks)
    except Exception as error:
        # Dask reports a lost cluster in many ways, which depend on what the client was doing.
        is_from_dask = type(error).__module__.startswith("distributed")
        if is_from_dask or isinstance(error, OSError | CancelledError) or client.status != "running":
            raise InputError(f"The Dask cluster at {quote(address)} was lost: {quote(error, 200)}.") from None
        raise
    finally:
        client.close()


def _submitted(
    client: Any, function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]
) -> Generator[Any, None, None]:
    pending: collections.deque[Any] = collections.deque()
    for task in tasks:
        pending.append(client.submit(_alone, function, *task, pure=False))
        while len(pending) > 2 * len(client.nthreads()):
            yield _result(client, pending.popleft())
    while pending:
        yield _result(client, pending.popleft())


def _alone(function: Callable[..., Any], *task: object) -> Any:
    """A Dask worker may have several threads, and Arb has one precision for the whole process."""
    with _ONE_TASK_AT_A_TIME:
        return function(*task)


def _result(client: Any, future: Any) -> Any:
    """The scheduler gives a dead worker's tasks to the others. With none left, waiting would never end."""
    while True:
        try:
            return future.result(timeout=_CONNECT_SECONDS)
        except TimeoutError:
            if not client.nthreads():
                raise InputError("The Dask cluster has no workers.") from None

"""Spreads tiles over threads that end with the call, so that `fork` stays safe."""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import suppress
from functools import lru_cache
from typing import TYPE_CHECKING, TypeVar

from codec.core import cgroups, checks
from codec.kernels import stopping

if TYPE_CHECKING:
    from concurrent.futures import Future

Job = TypeVar("Job")
Result = TypeVar("Result")

# How many jobs and results may wait for each thread.
JOBS_PER_THREAD = 3
# A container can be resized while it runs, but its quota is too slow to read for every thumbnail.
_QUOTA_SECONDS = 10
# Neither Ctrl-C on Windows, nor the end of an outer `in_order`, ends a wait for a lock.
_LONGEST_WAIT = 0.1


@lru_cache(maxsize=1)
def _cpu_quota(interval: float) -> int | None:
    return cgroups.cpu_quota()


def thread_count(threads: object) -> int:
    """The `threads` argument as a number: None is one for each CPU that this process may use, within its quota."""
    if threads is not None:
        return checks.whole_number("threads", threads, 1)
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cpus, _cpu_quota(time.monotonic() // _QUOTA_SECONDS) or cpus)


def in_order(work: Callable[[Job], Result], jobs: Iterable[Job], threads: int) -> Iterator[Result]:
    """Like `map`. The calling thread takes the jobs, and only a few jobs and results wait in memory."""
    if threads > 1 and isinstance(jobs, Sized):
        threads = min(threads, len(jobs))
    if threads <= 1:
        yield from map(work, map(_unless_stopped, jobs))
        return
    from concurrent.futures import ThreadPoolExecutor  # slow to import, and many callers never need it

    stop = threading.Event()
    workers: list[threading.Thread] = []

    def begin() -> None:
        workers.append(threading.current_thread())
        stopping.obey(stop)

    pool = ThreadPoolExecutor(threads, "codec", initializer=begin)
    try:
        waiting: deque[Future[Result]] = deque()
        for job in jobs:
            waiting.append(pool.submit(work, job))
            if len(waiting) > JOBS_PER_THREAD * threads:
                yield _result(waiting.popleft())
        while waiting:
            yield _result(waiting.popleft())
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
        for worker in workers:  # the pool loses one if Ctrl-C comes while it starts
            worker.join()


def _unless_stopped(job: Job) -> Job:
    """The command runs whole files as jobs, and they have jobs of their own."""
    stopping.check()
    return job


def _result(future: "Future[Result]") -> Result:
    while not _unless_stopped(future).done():
        with suppress(TimeoutError):
            future.exception(_LONGEST_WAIT)
    return future.result()

"""Spreads tiles over threads that end with the call, so that `fork` stays safe."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from codec.core import checks
from codec.kernels import stopping

Job = TypeVar("Job")
Result = TypeVar("Result")


def thread_count(threads: object) -> int:
    """The `threads` argument as a number: None is one for each CPU that this process may use."""
    if threads is not None:
        return checks.whole_number("threads", threads, 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(work: Callable[[Job], Result], jobs: Sequence[Job], threads: int) -> Iterator[Result]:
    """Like `map`. Only a few results wait in memory, however many jobs there are."""
    threads = min(threads, len(jobs))
    if threads <= 1:
        yield from map(work, jobs)
        return
    from concurrent.futures import Future, ThreadPoolExecutor  # slow to import, and many callers never need it

    stop = threading.Event()
    pool = ThreadPoolExecutor(threads, "codec", initializer=stopping.obey, initargs=(stop,))
    try:
        waiting: deque[Future[Result]] = deque()
        for job in jobs:
            waiting.append(pool.submit(work, job))
            if len(waiting) > 3 * threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)

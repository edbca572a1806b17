"""Runs a plan's jobs on a Dask cluster whose workers see the same files under the same paths."""

import os
from collections.abc import Sequence
from itertools import islice
from typing import Any

from codec.cli.batch import Outcomes
from codec.cli.jobs import Outcome, Work, attempt
from codec.cli.messages import UsageError, complain, reason
from codec.cli.plan import PIPE, Job

_CONNECT_SECONDS = 10
# Enough to keep any cluster busy, without handing its scheduler a million tasks at once.
_IN_FLIGHT = 4096


def run_on(address: str, work: Work, jobs: Sequence[Job]) -> Outcomes:
    """Dask gives a lost worker's jobs to another. Doing one twice is harmless, since outputs are replaced whole."""
    if any(PIPE in job for job in jobs):
        raise UsageError("--scheduler needs files that its workers can see, not -")
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise ImportError("--scheduler needs Dask: in the source folder, pip install '.[dask]'") from None

    with Client(address, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
        if jobs and not client.nthreads():
            complain(f"waiting for a worker to join {address}")
        waiting = iter(jobs)
        running: dict[Any, Job] = {}
        finished = as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for job in islice(waiting, count):
                future = client.submit(attempt, work, _absolute(job), pure=False)
                running[future] = job
                finished.add(future)

        submit(_IN_FLIGHT)
        for future in finished:
            job = running.pop(future)
            if future.cancelled():
                raise ConnectionError(f"the scheduler at {address} was lost; the same command resumes the run")
            error = future.exception()
            yield Outcome(job, reason(error)) if error else future.result()._replace(job=job)
            submit(1)


def _absolute(job: Job) -> Job:
    """A worker has a working folder of its own."""
    return Job(os.path.abspath(job.source), job.target and os.path.abspath(job.target))

"""Dask for a command that has no campaign: this machine's threads, or a cluster."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

import dask
from distributed import KilledWorker
from threadpoolctl import threadpool_limits

from mzone.core.errors import RunError
from mzone.pipeline.cluster import connect
from mzone.pipeline.identity import build_name
from mzone.pipeline.tasks import portable_entry

Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Sequence[Any]]


def on_threads(workers: int | None) -> Mapper:
    """The kernels free the interpreter, so threads use every core."""

    def mapper(function: Callable[[Any], Any], jobs: Sequence[Any]) -> Sequence[Any]:
        return dask.compute(*_tasks(function, jobs), scheduler="threads", num_workers=workers)

    return mapper


def _tasks(function: Callable[[Any], Any], jobs: Sequence[Any]) -> list[Any]:
    return [dask.delayed(lambda job=job: function(job), pure=False)() for job in jobs]


@contextmanager
def mapping(workers: int | None, scheduler: str | None, wait_s: float) -> Iterator[Mapper]:
    if scheduler is None:
        with threadpool_limits(1):
            yield on_threads(workers)
        return
    with connect(workers, scheduler, wait_s) as client:
        try:
            client.wait_for_workers(workers or 1, wait_s)
            client.run(portable_entry(), build_name())
            yield lambda function, jobs: client.gather(client.compute(_tasks(function, jobs)))
        except (TimeoutError, ImportError, KilledWorker, CancelledError) as error:
            raise RunError(
                f"The cluster at {scheduler} cannot do the work: {str(error).rstrip('.')}. Check that its "
                "workers run, with this mzone and enough memory."
            ) from error

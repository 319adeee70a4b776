"""Getting a Dask client, and handing it work."""

import logging
import sys
import types
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

import dask
from dask.system import CPU_COUNT
from distributed import Client, Future, LocalCluster
from distributed.comm import get_address_host_port
from threadpoolctl import threadpool_limits

from mzone.core.errors import InputError, RunError

Item = TypeVar("Item")

_WAIT_S, _POLL_S = 60, 5


@contextmanager
def connect(workers: int | None, scheduler: str | None) -> Iterator[Client]:
    """A client of ``scheduler``, or of a local cluster that lasts as long as the block."""
    with ExitStack() as stack:
        if scheduler is None:
            cluster = stack.enter_context(_local_cluster(workers or CPU_COUNT))
            yield stack.enter_context(Client(cluster, set_as_default=False))
            return
        _check_address(scheduler)
        try:
            client = stack.enter_context(Client(scheduler, set_as_default=False))
            client.wait_for_workers(workers or 1, timeout=_WAIT_S)
        except (OSError, ValueError) as error:
            raise RunError(
                f"The scheduler at {scheduler} cannot be used: {error}. Check the address, and that "
                "the scheduler and its workers are running."
            ) from error
        yield client


def _check_address(address: str) -> None:
    try:
        get_address_host_port(address)
    except ValueError as error:
        raise InputError(
            f"--scheduler {address} is no address. Write it as tcp://HOST:PORT."
        ) from error


@contextmanager
def _local_cluster(workers: int) -> Iterator[LocalCluster]:
    # A spawned process imports the parent's main module, which would start a user's script over.
    main, sys.modules["__main__"] = sys.modules["__main__"], types.ModuleType("__main__")
    try:
        with (
            dask.config.set({"distributed.worker.profile.enabled": False}),
            LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                processes=True,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,
            ) as cluster,
        ):
            yield cluster
    finally:
        sys.modules["__main__"] = main


def completed(client: Client, futures: Iterable[Future]) -> Iterator[Future]:
    """Each future as it ends. Dask itself would wait for ever on a cluster that has lost all workers."""
    ended: SimpleQueue[Future] = SimpleQueue()
    futures = list(futures)
    for future in futures:
        future.add_done_callback(ended.put)
    for _ in futures:
        while True:
            try:
                yield ended.get(timeout=_POLL_S)
                break
            except Empty:
                _wait_for_a_worker(client)


def _wait_for_a_worker(client: Client) -> None:
    try:
        client.wait_for_workers(1, timeout=_WAIT_S)
    except OSError as error:
        raise RunError(
            f"The cluster has had no worker for {_WAIT_S} s. Look in the workers' logs for why they "
            "stopped, and run again."
        ) from error


def run_each(
    client: Client,
    function: Callable[..., Any],
    items: Sequence[Item],
    advance: Callable[[int], None],
    *shared: Any,
) -> None:
    """``function(item, *shared)`` for every item, on the workers."""
    futures = [
        client.submit(_single_threaded, function, item, *shared, pure=False) for item in items
    ]
    for future in completed(client, futures):
        future.result()
        advance(1)


def _single_threaded(function: Callable[..., Any], *arguments: Any) -> Any:
    """The cluster has a task for each core already."""
    with threadpool_limits(1):
        return function(*arguments)

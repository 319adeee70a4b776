"""Progress and messages on standard error: bars on a terminal, plain lines elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from mzone.pipeline.progress import Progress

_SECONDS_BETWEEN_LINES = 10


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


class ConsoleProgress(Progress):
    @contextmanager
    def stage(self, name: str, total: int) -> Iterator[Callable[[int], None]]:
        with (_bar if sys.stderr.isatty() else _lines)(name, total) as advance:
            yield advance

    def warn(self, message: str) -> None:
        say(f"warning: {message}")


@contextmanager
def _bar(name: str, total: int) -> Iterator[Callable[[int], None]]:
    columns = (f"{name:<20}", bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeElapsedColumn())
    with bars.Progress(*columns, console=Console(stderr=True)) as bar:
        task = bar.add_task(name, total=total)
        yield lambda done: bar.advance(task, done)


@contextmanager
def _lines(name: str, total: int) -> Iterator[Callable[[int], None]]:
    finished, last_line = 0, time.monotonic()

    def advance(done: int) -> None:
        nonlocal finished, last_line
        finished += done
        if finished == total or time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
            say(f"{name}: {finished}/{total}")
            last_line = time.monotonic()

    yield advance

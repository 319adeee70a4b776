"""How a run tells its caller where it is, and how long each stage took."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

Advance = Callable[[int], None]


class Progress:
    """Says nothing. The command line's subclasses draw bars or write logs."""

    def __init__(self) -> None:
        self.timings_s: dict[str, float] = {}

    @contextmanager
    def timed(self, key: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.timings_s[key] = round(self.timings_s.get(key, 0) + time.perf_counter() - start, 3)

    def stage(self, name: str, total: int) -> AbstractContextManager[Advance]:
        """Give a function to call with the number of items just finished."""
        return nullcontext(lambda done: None)

    def note(self, message: str) -> None:
        pass

    def warn(self, message: str) -> None:
        pass

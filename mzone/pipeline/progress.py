"""How a run tells its caller where it is."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Progress:
    """Says nothing. The command line's subclass draws bars."""

    @contextmanager
    def stage(self, name: str, total: int) -> Iterator[Callable[[int], None]]:
        """Give a function to call with the number of items just finished."""
        yield lambda done: None

    def warn(self, message: str) -> None:
        pass

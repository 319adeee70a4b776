"""One module a format, found by listing this package.

A module has ``NAME``, ``matches(head)``, which judges a file by its first ``HEAD_BYTES``, and
``read(source)``, which yields traces and raises ``ValueError`` with the cause if it cannot. A format
without a sure signature sets ``RANK`` above 0 and is asked later.
"""

import importlib
import pkgutil
from functools import cache
from types import ModuleType

HEAD_BYTES = 16384
# Files of this rank may be anything, so they count only where no other format is present.
LAST_RESORT = 9


def rank(module: ModuleType) -> int:
    return getattr(module, "RANK", 0)


@cache
def _modules() -> list[ModuleType]:
    names = [found.name for found in pkgutil.iter_modules(__path__)]
    return sorted((importlib.import_module(f"{__name__}.{name}") for name in names), key=rank)


def format_of(head: bytes) -> ModuleType | None:
    return next((module for module in _modules() if module.matches(head)), None)

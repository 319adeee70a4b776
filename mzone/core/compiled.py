"""How mzone compiles its inner loops."""

import inspect
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": True, "error_model": "numpy"}
_UNCALLED: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first use, and cache on disk where there is somewhere to write.

    Sums may be reordered so that they vectorise, and comparisons ignore NaN.
    """
    try:
        compiled = njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # A read-only installation with no home folder.
        return cast(Function, njit(**_OPTIONS)(function))
    # Numba notices a change only in the kernel's own file, not in those of what it calls.
    with suppress(AttributeError):
        folders = map(os.path.dirname, (inspect.getfile(function), __file__))
        compiled._cache._cache_file._source_stamp = tuple(map(_stamps, folders))
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A step of a kernel's loop, which must be inlined if the loop is to vectorise."""
    return cast(
        Function,
        njit(forceinline=True, **_OPTIONS | _UNCALLED)(function),
    )


@cache
def _stamps(folder: str) -> list[int]:
    return sorted(
        file.stat().st_mtime_ns for file in os.scandir(folder) if file.name.endswith(".py")
    )

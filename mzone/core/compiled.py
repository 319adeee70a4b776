"""How mzone compiles its inner loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, and cache on disk where there is somewhere to write.

    Sums may be reordered so that they vectorise, and comparisons ignore NaN.
    """
    options: dict[str, Any] = {"nogil": True, "fastmath": True, "error_model": "numpy"}
    try:
        return cast(Function, njit(cache=True, **options)(function))
    except RuntimeError:  # A read-only installation with no home folder.
        return cast(Function, njit(**options)(function))

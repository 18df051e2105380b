"""Loops that cannot be vectorised are plain Python, compiled only when a job is large enough to repay it."""

from collections.abc import Callable
from functools import cache
from typing import Any


@cache
def compiled(function: Callable[..., Any]) -> Any:
    from numba import njit

    try:
        return njit(function, cache=True, nogil=True)
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return njit(function, nogil=True)


def has_compiled() -> bool:
    """Whether this process has loaded compiled code. That is the larger cost, so small jobs may then use it too."""
    return compiled.cache_info().currsize > 0

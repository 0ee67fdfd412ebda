"""How the kernel's functions are compiled.

None of them allocates, so they are built without reference counting, which would otherwise cost more
than the work in the inner loops. They release the GIL, and are stopped through a shared flag.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from atc_agent.scheduling.kernel.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """A function that Python calls. Its machine code is cached."""
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())
    try:
        options = {"cache": True, "nogil": True, "no_cfunc_wrapper": True}
        return cast(Function, numba.njit(function, _nrt=False, error_model="numpy", **options))
    finally:
        numba.config.CACHE_DIR = usual


def inner(function: Function) -> Function:
    """A function that only compiled code calls."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(function, _nrt=False, error_model="numpy", **options))

"""Kernels that allocate nothing. Without reference counts they compile and run much faster."""

from typing import cast

import numpy as np

from ..compiled import Function, kernel

# Starts a counter that is passed to a kernel: a literal 0 would compile a second copy of it.
ZERO = cast(int, np.int64(0))


def lean(function: Function) -> Function:
    """A kernel that neither creates nor returns an array."""
    return _with_options(function, no_cpython_wrapper=False)


def inner(function: Function) -> Function:
    """A lean kernel that only other kernels may call."""
    return _with_options(function, no_cpython_wrapper=True)


def _with_options(function: Function, **options: bool) -> Function:
    compiled = kernel(function)
    getattr(compiled, "targetoptions", {}).update(
        options, _nrt=False, no_cfunc_wrapper=True, no_rewrites=True, error_model="numpy"
    )
    return compiled

"""Kernels that allocate nothing. Without reference counts they compile and run much faster."""

from ..compiled import Function, kernel


def lean(function: Function) -> Function:
    """A kernel that neither creates nor returns an array."""
    return _with_options(function, no_cpython_wrapper=False)


def inner(function: Function) -> Function:
    """A lean kernel that only other kernels may call."""
    return _with_options(function, no_cpython_wrapper=True)


def _with_options(function: Function, **options: bool) -> Function:
    compiled = kernel(function)
    getattr(compiled, "targetoptions", {}).update(
        options, _nrt=False, no_cfunc_wrapper=True, error_model="numpy"
    )
    return compiled

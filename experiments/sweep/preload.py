"""Imported by the server that workers are forked from, so that each starts with numba ready."""

import contextlib

from . import worker  # noqa: F401

# A failure here is met again, and recorded, by the work that needs these parts.
with contextlib.suppress(Exception):
    from ..problems.k_forest import warm_up_pruning

    warm_up_pruning()

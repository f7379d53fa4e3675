"""These names live in `kforest.compiled`."""

from ..compiled import ZERO, inner, lean

__all__ = ["ZERO", "inner", "lean"]

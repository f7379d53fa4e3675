"""Moved; this module goes once its importers have followed."""

from .pairs import fold_copies, without_common_factor

__all__ = ["fold_copies", "without_common_factor"]

"""Moved; this module goes once its importers have followed."""

from .spanning import depth_first_order

__all__ = ["depth_first_order"]

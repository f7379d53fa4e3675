"""Moved; this module goes once its importers have followed."""

from ..merged_instance import MergedInstance

__all__ = ["MergedInstance"]

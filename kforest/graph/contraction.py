"""Moved; this module goes once its importers have followed."""

from .graph import Contraction, contract

__all__ = ["Contraction", "contract"]

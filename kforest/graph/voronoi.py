"""Moved; this module goes once its importers have followed."""

from .spanning import TerminalForest, terminal_forest

__all__ = ["TerminalForest", "terminal_forest"]

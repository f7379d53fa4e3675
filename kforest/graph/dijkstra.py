"""Moved; this module goes once its importers have followed."""

from .paths import PathTree as Tree
from .paths import grow, meet, new_tree

__all__ = ["Tree", "grow", "meet", "new_tree"]

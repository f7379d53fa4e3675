"""The former place of these names."""

from .distances import Shortlist, closest_pairs

__all__ = ["Shortlist", "closest_pairs"]

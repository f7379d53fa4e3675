"""Moved; this module goes once its importers have followed."""

from .pairs import Incidence, incidence

__all__ = ["Incidence", "incidence"]

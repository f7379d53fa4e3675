"""Draws charts with matplotlib, from their numbers alone."""

"""The local search heuristic."""

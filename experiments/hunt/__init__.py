"""The search for a solver's worst instances."""

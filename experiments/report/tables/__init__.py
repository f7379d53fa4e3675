"""The tables of a report. Each builder yields nothing when a sweep has no data for it."""

"""The output folder: plans, records and side files."""

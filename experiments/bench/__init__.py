"""Benchmarks: speed and quality as ratios within one run."""

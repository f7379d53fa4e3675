"""The laboratory: command line, sweeps, reports and benchmarks."""

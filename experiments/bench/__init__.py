"""Benchmarks. Solvers are measured by sweeps; the other suites time what a sweep cannot."""

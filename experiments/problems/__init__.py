"""What the sweep engine knows about each problem."""

"""What the paper's algorithm is compared with."""

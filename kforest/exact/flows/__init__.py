"""The directed formulation with flows in place of cuts, solved by a first-order method."""

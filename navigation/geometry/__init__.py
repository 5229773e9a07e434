"""Where cells are. Start at `isometry`, which is exact. `poincare` has floating-point positions for pictures."""

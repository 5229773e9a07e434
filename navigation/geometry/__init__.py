"""Where cells are. `isometry` has exact motions and planes, and `poincare` has floating-point places for pictures."""

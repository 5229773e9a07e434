"""The parts of the leap engine. docs/engines.md says why each kind of skip is exact."""

"""A run for other people: its cells, for a stepper of their own, and its counts, for a paper."""

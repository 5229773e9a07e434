"""The ways to run a Python program, which the benchmarks share."""

from benchmarks.differential.runs import Outcome, in_cpython, in_ir, in_registers, on_cells, run_in_ir

__all__ = ["Outcome", "in_cpython", "in_ir", "in_registers", "on_cells", "run_in_ir"]

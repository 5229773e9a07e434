"""Which layout a program gets if none is asked for, and the largest program that can be routed.

What counts is the size of the lowered program, which has the routines of any memory written out.
"""

from dodecarail_support.errors import LimitError
from layout.memory.lowering import lowered
from layout.programs.program import Program, size_of

MOST_ROUTED_BY_DEFAULT = 100  # instructions: routing so many takes seconds, and gives the fewest cells and steps
MOST_ROUTED = 1000  # instructions: routing so many takes minutes and gigabytes


def default_layout(program: Program, registers: str) -> str:
    return "spatial" if _size(program, registers) <= MOST_ROUTED_BY_DEFAULT else "blocks"


def can_be_routed(program: Program, registers: str) -> bool:
    return _size(program, registers) <= MOST_ROUTED


def layout_for(program: Program, asked: str | None, registers: str = "binary") -> str:
    """The one to try first. A planar machine may still be stamped, if its netlist proves wide."""
    if asked is None:
        return default_layout(program, registers)
    if can_be_routed(program, registers):
        return asked
    if asked == "spatial":
        how = " once its loads, stores and calls are written as inc and dec" if program.has_memory else ""
        raise LimitError(
            f"{program.name} has {_size(program, registers):,} instructions{how}, and the spatial layout takes at "
            f"most {MOST_ROUTED:,}. Use --layout blocks, or leave the option out"
        )
    return "blocks"


def _size(program: Program, registers: str) -> int:
    return size_of(lowered(program, registers).program)

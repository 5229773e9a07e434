"""Which layout a program gets if none is asked for, and the largest program that can be routed.

What counts is the size of the lowered program, which has the routines of any memory written out.
"""

from automaton.blocks.tree import MOST_ROOT_GATES
from dodecarail_support.errors import LimitError
from layout.memory.lowering import lowered
from layout.programs.program import Program, size_of

MOST_ROUTED_BY_DEFAULT = 100  # instructions: routing so many takes seconds, and gives the fewest cells and steps
MOST_ROUTED = 1000  # instructions: routing so many takes minutes and gigabytes


def default_layout(program: Program, registers: str) -> str:
    return "blocks" if _excess(program, registers, MOST_ROUTED_BY_DEFAULT) else "spatial"


def can_be_routed(program: Program, registers: str) -> bool:
    return not _excess(program, registers, MOST_ROUTED)


def layout_for(program: Program, asked: str | None, registers: str = "binary") -> str:
    """The one to try first. A planar machine may still be stamped, if its netlist proves wide."""
    if asked is None:
        return default_layout(program, registers)
    excess = _excess(program, registers, MOST_ROUTED)
    if excess and asked == "spatial":
        raise LimitError(f"{program.name} has {excess}. Use --layout blocks, or leave the option out")
    return "blocks" if excess else asked


def _excess(program: Program, registers: str, most_instructions: int) -> str | None:
    """What it has too many of to be routed, in the words of a message."""
    plain = lowered(program, registers).program
    if (size := size_of(plain)) > most_instructions:
        how = " once its loads, stores and calls are written as inc and dec" if program.has_memory else ""
        return f"{size:,} instructions{how}, and the spatial layout takes at most {most_instructions:,}"
    # With memory, the routed circuit is the root of a tree of blocks, and has a gate for each register.
    if program.has_memory and (gates := len(plain.every_register())) > MOST_ROOT_GATES:
        return (
            f"{gates:,} registers, counting the scratch ones and the memory, "
            f"and the spatial layout takes at most {MOST_ROOT_GATES} in a program with memory"
        )
    return None

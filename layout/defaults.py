"""Which layout a program gets if none is asked for, and the largest program that can be routed."""

from dodecarail_support.errors import LimitError
from layout.programs.program import Program, size_of

MOST_ROUTED_BY_DEFAULT = 100  # instructions: routing so many takes seconds, and gives the fewest cells and steps
MOST_ROUTED = 1000  # instructions: routing so many takes minutes and gigabytes


def default_layout(program: Program) -> str:
    return "spatial" if size_of(program) <= MOST_ROUTED_BY_DEFAULT else "blocks"


def can_be_routed(program: Program) -> bool:
    return size_of(program) <= MOST_ROUTED


def layout_for(program: Program, asked: str | None) -> str:
    """The one to try first. A planar machine may still be stamped, if its netlist proves wide."""
    if asked is None:
        return default_layout(program)
    if can_be_routed(program):
        return asked
    if asked == "spatial":
        raise LimitError(
            f"{program.name} has {size_of(program):,} instructions, and the spatial layout takes at most "
            f"{MOST_ROUTED:,}. Use --layout blocks, or leave the option out"
        )
    return "blocks"

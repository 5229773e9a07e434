"""From register machines and railways to cells. `dodecarail.compile` runs the passes in `layout.compiler`."""

from dodecarail_support.packages import require_ours

require_ours("navigation", "automaton")

from layout.programs.program import Program
from layout.programs.reading import parse_program, read_program
from layout.railway import Railway

__all__ = ["Program", "Railway", "parse_program", "read_program"]

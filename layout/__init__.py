"""From register machines and railways to cells. docs/circuit.md explains what is built; this is where.

`programs.reading` turns a text into a `Program`, with the help of `python/` if it is Python. `dodecarail.compile` then
calls `building.build`, which goes this way:

1. `input_lines` and `programs.starting` settle the program's input and its start values.
2. `compiler.compile_program` makes the cells, with empty registers. Start reading there.
   - `memory.lowering` writes any `load`, `store`, `call` and `return` as `inc` and `dec`.
   - `machines.layout_choice` chooses between routing and stamping.
   - To route, `circuits.sequencer` makes a netlist, and `routing/` gives it cells.
   - To stamp, `bus/` joins blocks that `shipped/` has already routed.
   - `machines.assembly` makes one tree of blocks out of a stamped machine, or of a routed one with memory.
   - `verifier/` recovers the railway from the cells, and compares it with what was meant.
3. `registers.values` writes the start values into the sensors.

The result is a `Configuration`, from `machines/`. A `Railway` has no program, so it enters at
`compiler.compile_netlist`. `translating` makes no cells: it only writes a program out again.
"""

from dodecarail_support.packages import require_ours

require_ours("navigation", "automaton")

from layout.programs.program import Program
from layout.programs.reading import parse_program, read_program
from layout.railway import Railway

__all__ = ["Program", "Railway", "parse_program", "read_program"]

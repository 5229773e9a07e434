"""The Python compiler. The text is parsed, and never executed.

Start at `compiler`, which lists the passes. `frontend/` makes the IR of `ir/`, `passes/` give it types and tidy it, and
`backend/` turns it into the machine's instructions. `runtime/` is the library that programs are linked with.

`kinds` says how values are held, and `objects` reads them back from a machine. `debug_info` finds its call stack.
"""

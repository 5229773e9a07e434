"""One Python program, run in four ways. Each gives an `Outcome`, and all must give the same."""

import io
import traceback
import warnings
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import dodecarail
from benchmarks.differential import register_interpreter
from benchmarks.differential.ir_interpreter import Interpreter, Run
from layout import Program, parse_program
from layout.python.compiler import Input, typed
from layout.python.objects import Namespace
from layout.python.programs import with_input

Values = Mapping[str, int] | Iterable[tuple[str, int]]  # of the inputs

_CLASSES = {
    "division-by-zero": "ZeroDivisionError",
    "assertion-failed": "AssertionError",
    **dict.fromkeys(("step-of-zero", "negative-shift", "nothing-to-compare"), "ValueError"),
}


class Outcome(NamedTuple):
    printed: str  # with its last line ended
    fault: str | None = None  # its class, or else our own name for what cannot be done
    line: int | None = None


def _outcome(printed: str, halt: str | None) -> Outcome:
    name, _, line = (halt or "no halt").partition("-on-line-")
    ended = printed + "\n" * (printed[-1:] not in ("", "\n"))
    return Outcome(ended) if name == "done" else Outcome(ended, _CLASSES.get(name, name), int(line) if line else None)


def in_cpython(text: str, values: Values = (), lines: str = "") -> Outcome:
    output, source = io.StringIO(), io.StringIO(lines)

    def read_line(prompt: object = "") -> str:
        output.write(str(prompt))
        if not (line := source.readline()):
            raise EOFError
        return line.removesuffix("\n")

    names = {**dict(values), "__name__": "__main__", "print": partial(print, file=output), "input": read_line}
    with warnings.catch_warnings(action="ignore"):  # of Python's style
        code = compile(text, "p.py", "exec")
    try:
        exec(code, names)
    except (Exception, SystemExit) as error:
        if isinstance(error, SystemExit) and error.code in (None, 0):
            return _outcome(output.getvalue(), "done")
        line = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == "p.py"][-1]
        return _outcome(output.getvalue(), f"{type(error).__name__}-on-line-{line}")
    return _outcome(output.getvalue(), "done")


def run_in_ir(text: str, values: Values = (), lines: str | None = None, limit: int = 10**7) -> Run:
    """All that the interpreter tells."""
    program = typed(text, None if lines is None else Input(lines, dict(values)))
    return Interpreter(program, dict(values)).run(limit)


def in_ir(text: str, values: Values = (), lines: str | None = None, limit: int = 10**7) -> Outcome:
    run = run_in_ir(text, values, lines, limit)
    return _outcome(run.printed, run.halt)


def prepared(text: str, values: Values, lines: str | None) -> tuple[Program, dict[str, int]]:
    program = parse_program(text, "p.py")
    program = program if lines is None else with_input(program, lines, dict(values))
    return program, {name: value for name, value in dict(values).items() if name in (program.inputs or ())}


def run_in_registers(program: Program, values: Mapping[str, int], limit: int = 10**7) -> tuple[Outcome, dict[str, int]]:
    """And the top-level names that hold a number."""
    halt, printed, registers, memory = register_interpreter.run(program, values, limit)
    names = Namespace(program.places, program.tags, registers.__getitem__, lambda: memory)
    return _outcome(printed, halt), names.numbers


def in_registers(text: str, values: Values = (), lines: str | None = None, limit: int = 10**7) -> Outcome:
    return run_in_registers(*prepared(text, values, lines), limit)[0]


def on_cells(text: str, values: Values = (), lines: str | None = None, **options: Any) -> Outcome:
    machine = dodecarail.compile(*prepared(text, values, lines), **options)
    machine.run()
    return _outcome("".join(f"{line}\n" for line in machine.printed), machine.halt)

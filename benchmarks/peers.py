"""What the product is measured against."""

from collections.abc import Callable, Mapping
from time import perf_counter

import numpy as np

from dodecarail_support.kernels.arrays import Int64s
from dodecarail_support.kernels.jit import i64, inline, kernel
from layout import Program

_HALT, _INC, _DEC = range(3)


def timed(action: Callable[[], object], repeats: int = 1) -> float:
    """The least time of some repeats."""
    times = []
    for _ in range(repeats):
        began = perf_counter()
        action()
        times.append(perf_counter() - began)
    return min(times)


def compiled_interpreter(program: Program, values: Mapping[str, int]) -> tuple[int, float]:
    """The instructions carried out by a numba interpreter, and the seconds that it takes."""
    names, table = _tabled(program)
    done = []
    _interpret(np.zeros((1, 4), np.int64), np.zeros(1, np.int64))
    seconds = timed(lambda: done.append(_interpret(table, np.array([values.get(name, 0) for name in names]))))
    return done[0], seconds


@kernel
def _interpret(table: Int64s, registers: Int64s) -> int:
    at = done = 0
    while table[at, 0]:
        done += 1
        at = _carry_out(table, registers, at)
    return done


def skipping_interpreter(program: Program, values: Mapping[str, int]) -> tuple[int, float]:
    """The same for one that skips innermost loops: those that come round if every decrement finds a value."""
    names, table = _tabled(program)
    lengths = np.zeros(len(table), np.int64)
    moves = np.zeros((len(table), len(names)), np.int64)
    needs = np.zeros_like(moves)
    for head in np.flatnonzero(table[:, 0] == _DEC):
        at = head
        for length in range(1, len(table) + 1):
            operation, register, at, _ = table[at]
            moves[head, register] += 1 if operation == _INC else -1
            needs[head, register] = max(needs[head, register], -moves[head, register])
            if operation == _HALT or at == head:
                lengths[head] = length * (operation != _HALT)
                break
    registers = np.array([values.get(name, 0) for name in names])
    done = []
    _skip(np.zeros((1, 4), np.int64), registers, lengths, moves, needs)
    seconds = timed(lambda: done.append(_skip(table, registers, lengths, moves, needs)))
    return done[0], seconds


def _tabled(program: Program) -> tuple[list[str], Int64s]:
    """The registers, and for each instruction its operation, register and targets."""
    names = sorted({each.register for each in program.instructions})
    operations = {"halt": _HALT, "inc": _INC, "dec": _DEC}
    rows = [
        (operations[each.operation], names.index(each.register), each.next, each.zero) for each in program.instructions
    ]
    return names, np.array(rows)


@kernel
def _skip(table: Int64s, registers: Int64s, lengths: Int64s, moves: Int64s, needs: Int64s) -> int:
    at = done = 0
    while table[at, 0] != _HALT:
        if lengths[at]:
            turns = 1 << 60
            for register, value in enumerate(registers):
                if value < needs[at, register]:
                    turns = 0
                elif moves[at, register] < 0:
                    turns = min(turns, 1 + (value - needs[at, register]) // -moves[at, register])
            for register in range(len(registers)):
                registers[register] += turns * moves[at, register]
            done += turns * lengths[at]
        done += 1
        at = _carry_out(table, registers, at)
    return done


@inline
def _carry_out(table: Int64s, registers: Int64s, at: int) -> int:
    """Returns the next instruction."""
    if table[at, 0] == _DEC and not registers[table[at, 1]]:
        return i64(table[at, 3])
    registers[table[at, 1]] += 1 if table[at, 0] == _INC else -1
    return i64(table[at, 2])

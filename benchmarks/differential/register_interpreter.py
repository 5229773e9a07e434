"""An interpreter of register machines, as an oracle for compiled Python. It takes a plain loop's turns all at once."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from layout.programs.program import Instruction, Program
from layout.programs.templates import filled

_LONGEST_LOOP = 80

_Amounts = list[tuple[str, int]]  # by register


def loop_from(instructions: Sequence[Instruction], start: int) -> tuple[_Amounts, _Amounts] | None:
    """If the way on, with no register at zero, comes back here: what a turn adds to each, and needs of each."""
    moves: Counter[str] = Counter()
    needs: Counter[str] = Counter()
    at = start
    for _ in range(_LONGEST_LOOP):
        _, _, operation, name, onward, zero, *_ = instructions[at]
        if operation not in ("inc", "dec") or (operation == "dec" and onward == zero):
            return None
        moves[name] += 1 if operation == "inc" else -1
        needs[name] = max(needs[name], -moves[name])
        at = onward
        if at == start:
            return (list(moves.items()), list(needs.items())) if min(moves.values()) < 0 else None
    return None


def run(
    program: Program, values: Mapping[str, int], limit: int = 10**7
) -> tuple[str | None, str, dict[str, int], dict[int, int]]:
    """The halt or None, what has been printed, the registers, and the memory."""
    instructions = program.instructions
    prints = dict(program.prints)
    registers, memory = defaultdict(int, values), defaultdict(int, program.words)
    printed = []
    loops = {}
    at = 0
    for _ in range(limit):
        if at in prints:
            printed.append(filled(prints[at], registers.__getitem__))
        label, _, operation, name, onward, zero, address, _ = instructions[at]
        if operation == "dec":
            if registers[name] > 1:
                if at not in loops:
                    loops[at] = loop_from(instructions, at)
                if loop := loops[at]:
                    skip(*loop, registers)
            onward = onward if registers[name] else zero
            registers[name] = max(registers[name] - 1, 0)
        elif operation == "inc":
            registers[name] += 1
        elif operation == "load":
            registers[name] = memory[registers[address]]
        elif operation == "store":
            memory[registers[address]] = registers[name]
        else:
            return label, "".join(printed), registers, memory
        at = onward
    return None, "".join(printed), registers, memory


def skip(moves: _Amounts, needs: _Amounts, registers: dict[str, int]) -> None:
    if all(registers[name] >= need for name, need in needs):
        turns = min((registers[name] - need) // -move + 1 for (name, move), (_, need) in zip(moves, needs) if move < 0)
        for name, move in moves:
            registers[name] += turns * move

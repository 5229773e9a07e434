"""From code to inc and dec, with as few registers and instructions as two analyses allow.

A register is *live* where its value may yet be read. So an addition need not give back a source that is not, and
scratch registers that are never live together are one. A decrement of a register that is surely zero is a jump.
"""

from collections import Counter, defaultdict
from itertools import count
from typing import NamedTuple

from layout.programs.listing import LineError, Listing, Statement, require_small
from layout.programs.program import reached
from layout.programs.python.code import Code, Operation, is_scratch
from layout.programs.python.liveness import Flow, Masks
from layout.programs.templates import renamed

DONE = "done"
_SPARE = "scratch.0"  # holds a source while it is added, and is zero between operations
_SLACK = 5  # statements for each instruction that they could still come down to


class Lowered(NamedTuple):
    listing: Listing
    flow: Flow
    shared: dict[str, str]  # the real register of each scratch one
    origins: dict[str, int]  # by a statement's label, the position of its operation


def lowered(code: Code, names: list[str], asked: dict[str, int]) -> Lowered:
    """`asked` are the names that are set from `input()`, with their lines."""
    flow = Flow([*code.operations, Operation("halt", 0, source=DONE)], names)
    running = reached(flow.following)
    warnings = [warning for at in running if (warning := _check_local(flow, at, names))]
    shared = _shared(flow, running)
    by_position = {at: _lowered(flow, at, shared) for at in running}
    statements = [each for own in by_position.values() for each in own]
    require_small(sum(each.operation in ("inc", "dec") for each in statements) // _SLACK, expanded=True)
    inputs = tuple(name for name in names if name in asked or flow.before[0] & flow.masks.of(name))
    read = {name for operation in flow.operations for name in operation.reads}
    uses = {name: flow.first_use(name, [0]) for name in inputs if name in read}
    needs = {name: line for name, (line, surely) in uses.items() if line and surely} | asked
    kept = _without_idle_decrements(statements, inputs)
    named = _named(kept)
    positions = {each.label: at for at, own in by_position.items() for each in own}
    origins = {new.label: positions[old.label] for old, new in zip(kept, named)}
    return Lowered(Listing(named, names, warnings, inputs=inputs, needs=needs), flow, shared, origins)


def _check_local(flow: Flow, at: int, names: list[str]) -> tuple[int, str] | None:
    """Python raises where a function reads a name of its own before it sets it. Returns any warning."""
    kind, _, register, name, *_ = flow.operations[at]
    if kind != "unset":
        return None
    line, surely = flow.first_use(register, flow.following[at])
    if line is None:
        return None
    message = f"this function may read {name} before it sets it"
    if name in names:
        message += f"; since it sets {name}, that is not the top-level one. Declare it global"
    if surely or flow.is_live_after(at, register):
        raise LineError(line, message)
    return line, message


def _shared(flow: Flow, running: list[int]) -> dict[str, str]:
    """A real register for each scratch one: the first that none of its rivals has."""
    scratch = {flow.operations[at].register for at in running if is_scratch(flow.operations[at].register)}
    rivals: dict[str, set[str]] = defaultdict(set)
    crowds: dict[str, int] = defaultdict(int)  # the registers that are live where each is used
    for at in running:
        if flow.operations[at].register in scratch and not flow.is_idle(at):
            crowds[flow.operations[at].register] |= flow.before[at] | flow.after[at]
    only_scratch = flow.masks.of(*scratch)
    for register, crowd in crowds.items():
        others = flow.masks.registers(crowd & only_scratch)
        rivals[register].update(others)
        for other in others:
            rivals[other].add(register)
    shared: dict[str, str] = {}
    for register in sorted(rivals, key=lambda name: int(name.rpartition(".")[2])):
        taken = {shared.get(other) for other in rivals[register]}
        shared[register] = next(name for number in count(1) if (name := f"scratch.{number}") not in taken)
    return shared


def _lowered(flow: Flow, at: int, shared: dict[str, str]) -> list[Statement]:
    """The first is labelled with the operation's position."""
    kind, line, register, source, times, _ = flow.operations[at]
    here = str(at)
    jumps = tuple(map(str, flow.following[at]))
    real = shared.get(register, register)
    if kind == "halt":
        return [Statement(here, line, "goto", jumps=(source,)), Statement(source, line, "halt")]
    if kind == "print":
        return [Statement(here, line, "print", "", jumps, renamed(source, lambda name: shared.get(name, name)))]
    if kind == "dec":
        return [Statement(here, line, "dec", real, jumps)]
    if kind not in ("add", "clear") or flow.is_idle(at) or not times:
        return [Statement(here, line, "goto", jumps=jumps)]
    if kind == "clear":
        return [Statement(here, line, "dec", real, (here, *jumps))]

    def increments(label: str, registers: list[str], onward: str) -> list[Statement]:
        labels = [label, *(f"{label}+{k}" for k in range(1, len(registers))), onward]
        return [Statement(labels[k], line, "inc", each, (labels[k + 1],)) for k, each in enumerate(registers)]

    def pour(label: str, out_of: str, into: list[str], onward: str) -> list[Statement]:
        return [Statement(label, line, "dec", out_of, (f"{label}+", onward)), *increments(f"{label}+", into, label)]

    if not source:
        return increments(here, [real] * times, jumps[0])
    out_of = shared.get(source, source)
    if not flow.is_live_after(at, source):
        return pour(here, out_of, [real] * times, jumps[0])
    return pour(here, out_of, [real] * times + [_SPARE], f"{at} back") + pour(f"{at} back", _SPARE, [out_of], jumps[0])


def _without_idle_decrements(statements: list[Statement], inputs: tuple[str, ...]) -> list[Statement]:
    """And without what is then never reached."""
    by_label = {statement.label: statement for statement in statements}
    masks = Masks()
    filled = {statements[0].label: masks.of(*inputs)}  # the registers that may be above zero, where a run may come
    todo = [statements[0].label]
    while todo:
        label, _, operation, register, jumps, _ = by_label[todo.pop()]
        now = filled[label]
        own = masks.of(register)
        ways = [(jump, now | own if operation == "inc" else now) for jump in jumps]
        if operation == "dec":
            ways = [*ways[: now & own != 0], (jumps[1], now & ~own)]
        for jump, brought in ways:
            if jump not in filled or brought & ~filled[jump]:
                filled[jump] = brought | filled.get(jump, brought)
                todo.append(jump)
    kept = []
    for statement in by_label.values():
        if statement.label in filled:
            idle = statement.operation == "dec" and not masks.of(statement.register) & filled[statement.label]
            kept.append(
                Statement(statement.label, statement.line, "goto", "", statement.jumps[1:]) if idle else statement
            )
    return kept


def _named(statements: list[Statement]) -> list[Statement]:
    """The instructions of line 7 become 7, 7.1, 7.2 and so on."""
    seen: Counter[int] = Counter()
    names = {}
    for label, line, operation, *_ in statements:
        if operation == "halt":
            names[label] = label
        elif operation == "goto":
            names[label] = f"{line}.idle{label}"  # shown only if it is in a loop that does nothing
        else:
            names[label] = f"{line}.{seen[line]}" if seen[line] else str(line)
            seen[line] += 1
    return [each._replace(label=names[each.label], jumps=tuple(names[to] for to in each.jumps)) for each in statements]

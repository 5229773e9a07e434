"""From code to inc and dec, with as few registers and instructions as two analyses allow.

A register is *live* where its value may yet be read. So an addition need not give back a source that is not, and
scratch registers that are never live together are one. A decrement of a register that is surely zero is a jump.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from layout.programs.listing import LineError, Listing, Statement, require_small
from layout.programs.program import reached
from layout.programs.python.code import Code, Operation, is_scratch
from layout.programs.python.dataflow import forward
from layout.programs.python.liveness import FirstUse, Flow
from layout.programs.python.register_sets import EMPTY, Numbers, RegisterSet
from layout.programs.templates import renamed

DONE = "done"
_SPARE = "scratch.0"  # holds a source while it is added, and is zero between operations
_SLACK = 2  # statements for each instruction that they could still come down to
# To decrements, after which any is taken to be able to succeed. A loop that hands a value down a long chain of names,
# one name a turn, would need a pass for each. Other programs take a few visits for each decrement.
_MOST_VISITS = 500_000


class Lowered(NamedTuple):
    listing: Listing
    flow: Flow
    shared: dict[str, str]  # the real register of each scratch one
    origins: dict[str, int]  # by a statement's label, the position of its operation


def lowered(code: Code, names: list[str], asked: dict[str, int]) -> Lowered:
    """`asked` are the names that are set from `input()`, with their lines."""
    flow = Flow([*code.operations, Operation("halt", 0, source=DONE)], names)
    running = reached(flow.following)
    inputs = tuple(name for name in names if name in asked or flow.is_live_before(0, name))
    uses = flow.first_uses(inputs)
    warnings = [warning for at in running if (warning := _check_local(flow, at, uses, names))]
    shared = _shared(flow, running)
    by_position = {}
    size = 0
    for at in running:
        by_position[at] = _lowered(flow, at, shared)
        size += sum(each.operation in ("inc", "dec") for each in by_position[at])
        require_small(size // _SLACK, expanded=True)
    statements = [each for own in by_position.values() for each in own]
    needs = {name: use.read_on for name in inputs if (use := uses.get(name)) and use.surely} | asked
    kept = _without_idle_decrements(statements, inputs)
    named = _named(kept)
    positions = {each.label: at for at, own in by_position.items() for each in own}
    origins = {new.label: positions[old.label] for old, new in zip(kept, named)}
    return Lowered(Listing(named, names, warnings, inputs=inputs, needs=needs), flow, shared, origins)


def _check_local(flow: Flow, at: int, uses: dict[str, FirstUse], names: list[str]) -> tuple[int, str] | None:
    """Python raises where a function reads a name of its own before it sets it. Returns any warning."""
    kind, _, register, name, *_ = flow.operations[at]
    if kind != "unset" or register not in uses:
        return None
    line, surely = uses[register]
    message = f"this function may read {name} before it sets it"
    if name in names:
        message += f"; since it sets {name}, that is not the top-level one. Declare it global"
    if surely or flow.is_live_after(at, register):
        raise LineError(line, message)
    return line, message


@dataclass
class _Real:
    """A real register, as it is being shared out."""

    sharers: RegisterSet = EMPTY
    rivals: RegisterSet = EMPTY  # the scratch registers that are live where a sharer is used


def _shared(flow: Flow, running: list[int]) -> dict[str, str]:
    """A real register for each scratch one: the first that none of its rivals has."""
    numbers = flow.numbers
    used = [at for at in running if is_scratch(flow.operations[at].register)]
    scratch = numbers.set_of(flow.operations[at].register for at in used)
    crowds: dict[str, RegisterSet] = {}  # the scratch registers that are live where each is used
    for at in used:
        if not flow.is_idle(at):
            register = flow.operations[at].register
            crowds[register] = crowds.get(register, EMPTY) | (flow.before[at] | flow.after[at]) & scratch
    wanted: dict[str, None] = {}  # an ordered set
    unseen = scratch
    for register, crowd in crowds.items():
        for each in (register, *numbers.names_in(crowd & unseen)):
            wanted[each] = None
            unseen = unseen.without(numbers[each])
    reals: list[_Real] = []
    shared = {}
    for register in sorted(wanted, key=lambda name: int(name.rpartition(".")[2])):
        own = numbers[register]
        crowd = crowds.get(register, EMPTY)
        free = (at for at, real in enumerate(reals) if own not in real.rivals and not crowd & real.sharers)
        chosen = next(free, len(reals))
        if chosen == len(reals):
            reals.append(_Real())
        reals[chosen].sharers = reals[chosen].sharers.adding(own)
        reals[chosen].rivals |= crowd
        shared[register] = f"scratch.{chosen + 1}"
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
    statements = list({statement.label: statement for statement in statements}.values())  # a halt may be repeated
    positions = {statement.label: at for at, statement in enumerate(statements)}
    following = [tuple(positions[jump] for jump in statement.jumps) for statement in statements]
    numbers = Numbers()
    visits = count()

    def transfer(at: int, now: RegisterSet) -> list[tuple[int, RegisterSet]]:
        """The sets are of the registers that may be above zero."""
        statement = statements[at]
        own = numbers[statement.register]
        if statement.operation != "dec":
            brought = now.adding(own) if statement.operation == "inc" else now
            return [(onward, brought) for onward in following[at]]
        above, zero = following[at]
        is_hasty = next(visits) > _MOST_VISITS
        ways = [(above, now)] if own in now or is_hasty else []
        return [*ways, (zero, now.without(own))]

    filled = forward(following, numbers.set_of(inputs), transfer)
    kept = []
    for at in sorted(filled):
        statement = statements[at]
        idle = statement.operation == "dec" and numbers[statement.register] not in filled[at]
        kept.append(Statement(statement.label, statement.line, "goto", "", statement.jumps[1:]) if idle else statement)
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

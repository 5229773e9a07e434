"""From code to inc and dec, with as few registers and instructions as two analyses allow.

A register is *live* where its value may yet be read. So an addition need not give back a source that is not, and
scratch registers that are never live together are one. A decrement of a register that is surely zero is a jump.
"""

from collections import Counter, defaultdict
from itertools import count

from layout.programs.listing import LineError, Listing, Statement, require_small
from layout.programs.program import reached
from layout.programs.python.code import Code, Operation, is_scratch

DONE = "done"
_SPARE = "scratch.0"  # holds a source while it is added, and is zero between operations
_SLACK = 5  # statements for each instruction that they could still come down to


def lowered(code: Code, names: list[str]) -> Listing:
    operations = [*code.operations, Operation("halt", 0, source=DONE)]
    following = _following(operations)
    before, after = _liveness(operations, following, names)
    running = reached(following)
    for at in running:
        if operations[at].kind == "unset" and operations[at].register in after[at]:
            raise LineError(operations[at].line, f"this function may read {operations[at].source} before it sets it")
    shared = _shared(operations, running, before, after)
    statements = [each for at in running for each in _lowered(operations[at], at, following[at], after[at], shared)]
    require_small(sum(each.operation in ("inc", "dec") for each in statements) // _SLACK, expanded=True)
    inputs = tuple(name for name in names if name in before[0])
    return Listing(_named(_without_idle_decrements(statements, inputs)), names, inputs=inputs)


def _following(operations: list[Operation]) -> list[tuple[int, ...]]:
    marks = {operation.label: at for at, operation in enumerate(operations) if operation.kind == "mark"}
    following: list[tuple[int, ...]] = []
    for at, operation in enumerate(operations):
        onward = () if operation.kind in ("goto", "halt") else (at + 1,)
        following.append((*onward, marks[operation.label]) if operation.kind in ("goto", "dec") else onward)
    return following


def _is_idle(operation: Operation, live: frozenset[str]) -> bool:
    """Whether it only writes a scratch register that nothing reads."""
    return operation.kind in ("add", "clear") and is_scratch(operation.register) and operation.register not in live


def _liveness(
    operations: list[Operation], following: list[tuple[int, ...]], results: list[str]
) -> tuple[list[frozenset[str]], list[frozenset[str]]]:
    """The live registers before each operation, and after it."""
    before = [frozenset[str]()] * len(operations)
    after = list(before)
    before[-1] = frozenset(results)
    changed = True
    while changed:
        changed = False
        for at in reversed(range(len(operations) - 1)):
            operation = operations[at]
            live = after[at] = frozenset[str]().union(*(before[each] for each in following[at]))
            if operation.kind in ("clear", "unset"):
                live -= {operation.register}
            elif operation.kind in ("add", "dec") and not _is_idle(operation, live):
                live |= {operation.register, operation.source} - {""}
            changed |= live != before[at]
            before[at] = live
    return before, after


def _shared(
    operations: list[Operation], running: list[int], before: list[frozenset[str]], after: list[frozenset[str]]
) -> dict[str, str]:
    """A real register for each scratch one: the first that none of its rivals has."""
    rivals: dict[str, set[str]] = defaultdict(set)
    for at in running:
        operation = operations[at]
        if is_scratch(operation.register) and not _is_idle(operation, after[at]):
            others = set(filter(is_scratch, before[at] | after[at]))
            rivals[operation.register] |= others
            for other in others:
                rivals[other].add(operation.register)
    shared: dict[str, str] = {}
    for register in sorted(rivals, key=lambda name: int(name.partition(".")[2])):
        taken = {shared.get(other) for other in rivals[register]}
        shared[register] = next(name for number in count(1) if (name := f"scratch.{number}") not in taken)
    return shared


def _lowered(
    operation: Operation, at: int, following: tuple[int, ...], live: frozenset[str], shared: dict[str, str]
) -> list[Statement]:
    """The first is labelled with the operation's position."""
    kind, line, register, source, times, _ = operation
    here = str(at)
    jumps = tuple(map(str, following))
    real = shared.get(register, register)
    if kind == "halt":
        return [Statement(here, line, "goto", jumps=(source,)), Statement(source, line, "halt")]
    if kind == "dec":
        return [Statement(here, line, "dec", real, jumps)]
    if kind not in ("add", "clear") or _is_idle(operation, live) or not times:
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
    if source not in live:
        return pour(here, out_of, [real] * times, jumps[0])
    return pour(here, out_of, [real] * times + [_SPARE], f"{at} back") + pour(f"{at} back", _SPARE, [out_of], jumps[0])


def _without_idle_decrements(statements: list[Statement], inputs: tuple[str, ...]) -> list[Statement]:
    """And without what is then never reached."""
    by_label = {statement.label: statement for statement in statements}
    filled = {statements[0].label: frozenset(inputs)}  # the registers that may be above zero, where a run may come
    todo = [statements[0].label]
    while todo:
        label, _, operation, register, jumps = by_label[todo.pop()]
        now = filled[label]
        ways = [(jump, now | {register} if operation == "inc" else now) for jump in jumps]
        if operation == "dec":
            ways = [*ways[: register in now], (jumps[1], now - {register})]
        for jump, brought in ways:
            if jump not in filled or not brought <= filled[jump]:
                filled[jump] = brought | filled.get(jump, brought)
                todo.append(jump)
    kept = []
    for statement in by_label.values():
        if statement.label in filled:
            idle = statement.operation == "dec" and statement.register not in filled[statement.label]
            kept.append(
                Statement(statement.label, statement.line, "goto", "", statement.jumps[1:]) if idle else statement
            )
    return kept


def _named(statements: list[Statement]) -> list[Statement]:
    """The instructions of line 7 become 7, 7.1, 7.2 and so on."""
    seen: Counter[int] = Counter()
    names = {}
    for label, line, operation, _, _ in statements:
        if operation == "halt":
            names[label] = label
        elif operation == "goto":
            names[label] = f"{line}.idle{label}"  # shown only if it is in a loop that does nothing
        else:
            names[label] = f"{line}.{seen[line]}" if seen[line] else str(line)
            seen[line] += 1
    return [each._replace(label=names[each.label], jumps=tuple(names[to] for to in each.jumps)) for each in statements]

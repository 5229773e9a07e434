"""From code to the machine's own instructions. An addition does not give back a source that is no longer live.

The calls of a function are numbered. Call 2 adds one to `SITE`, and goes on as call 1 does, which does so too; and
call 0 is the function itself. A return takes that number away again, and goes on where it finds zero.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from layout.programs.listing import Statement, require_small
from layout.programs.program import reached
from layout.programs.templates import renamed
from layout.python.backend.allocation import allocated
from layout.python.backend.emitting import SITE, EmittedFunction
from layout.python.backend.liveness import Flow
from layout.python.backend.peephole import without_idle_decrements, without_undone_increments
from layout.python.ir.nodes import DONE, MAIN, plain_name

_SPARE = "scratch.0"  # holds a source while it is added, and is zero between operations
_SLACK = 2  # statements for each instruction that they could still come down to


class Allocated(NamedTuple):
    emitted: EmittedFunction
    flow: Flow
    running: list[int]  # the positions of the operations that can be reached
    real: dict[str, str]  # the register of each scratch one


class CodePosition(NamedTuple):
    """Of an operation."""

    function: str
    at: int

    @property
    def label(self) -> str:
        return f"{self.function}:{self.at}"


class LoweredCode(NamedTuple):
    statements: list[Statement]
    functions: dict[str, Allocated]
    sites: dict[str, list[CodePosition]]  # by a function, its calls in the order of their numbers
    origins: dict[str, CodePosition]  # by a statement's label. Those that only count calls have none.
    owners: dict[str, str]  # the function of each statement, by its label


def lowered(
    groups: list[list[EmittedFunction]], shared: Collection[str], results: Collection[str], inputs: Collection[str]
) -> LoweredCode:
    """`groups` are as in `call_groups`, and `shared` and `results` as in `Flow`."""
    functions = dict(reversed(list(_allocated(groups, shared, results))))
    sites: dict[str, list[CodePosition]] = defaultdict(list)
    statements: list[Statement] = []
    origins: dict[str, CodePosition] = {}
    size = 0
    for name, function in functions.items():
        for at in function.running:
            own = _lowered(CodePosition(name, at), function, sites)
            origins |= dict.fromkeys((each.label for each in own), CodePosition(name, at))
            statements += own
            size += sum(each.operation not in ("goto", "halt") for each in own)
            require_small(size // _SLACK, expanded=True)
    for name, function in functions.items():
        if name != MAIN:
            statements += _counting(name, function, sites[name])
    kept = without_idle_decrements(without_undone_increments(statements), inputs)
    named = _named(kept)
    old_labels = {new.label: old.label for old, new in zip(kept, named)}
    origins = {new: origins[old] for new, old in old_labels.items() if old in origins}
    owners = {new: _owner(old) for new, old in old_labels.items()}
    return LoweredCode(named, functions, sites, origins, owners)


def _owner(label: str) -> str:
    """The function of a statement that has yet to be named."""
    return label.rpartition(":")[0]


def _allocated(
    groups: list[list[EmittedFunction]], shared: Collection[str], results: Collection[str]
) -> Iterator[tuple[str, Allocated]]:
    heights: dict[str, int] = {}
    for group in groups:
        height = 0
        for emitted in group:
            flow = Flow(emitted.code.operations, shared, results)
            running = reached(flow.following)
            numbers = allocated(flow, running, heights)
            called = (heights.get(each.name, 0) for each in flow.operations if each.kind == "call")
            height = max([height, *called, *(number + 1 for number in numbers.values())])
            real = {name: f"scratch.{number + 1}" for name, number in numbers.items()}
            yield emitted.function.name, Allocated(emitted, flow, running, real)
        heights |= {emitted.function.name: height for emitted in group}


def _lowered(position: CodePosition, function: Allocated, sites: dict[str, list[CodePosition]]) -> list[Statement]:
    """The first is labelled with the operation's position."""
    flow = function.flow
    operation = flow.operations[position.at]
    line = function.emitted.code.origins[position.at].line
    here = position.label
    jumps = tuple(position._replace(at=to).label for to in flow.following[position.at])
    register, source = (function.real.get(name, name) for name in (operation.register, operation.source))

    def goto(label: str) -> list[Statement]:
        return [Statement(here, line, "goto", jumps=(label,))]

    def increments(label: str, registers: list[str], onward: str) -> list[Statement]:
        labels = [label, *(f"{label}+{k}" for k in range(1, len(registers))), onward]
        return [Statement(labels[k], line, "inc", each, (labels[k + 1],)) for k, each in enumerate(registers)]

    def pour(label: str, out_of: str, into: list[str], onward: str) -> list[Statement]:
        return [Statement(label, line, "dec", out_of, (f"{label}+", onward)), *increments(f"{label}+", into, label)]

    match operation.kind:
        case "halt":
            return [*goto(operation.name), Statement(operation.name, 0 if operation.name == DONE else line, "halt")]
        case "print":
            template = renamed(operation.template, lambda name: function.real.get(name, name))
            return [Statement(here, line, "print", "", jumps, template)]
        case "call":
            sites[operation.name].append(position)
            return goto(f"{operation.name}:call {len(sites[operation.name]) - 1}")
        case "return":
            return goto(f"{position.function}:return 0")
        case "dec":
            return [Statement(here, line, "dec", register, jumps)]
        case "load" | "store":
            return [Statement(here, line, operation.kind, register, jumps, address=source)]
        case _ if operation.kind in ("mark", "goto") or flow.is_idle(position.at) or not operation.times:
            return goto(jumps[0])
        case "clear":
            return [Statement(here, line, "dec", register, (here, *jumps))]
    added = [register] * operation.times
    if not source:
        return increments(here, added, jumps[0])
    if not flow.is_live_after(position.at, operation.source):
        return pour(here, source, added, jumps[0])
    return pour(here, source, [*added, _SPARE], f"{here} back") + pour(f"{here} back", _SPARE, [source], jumps[0])


def _counting(name: str, function: Allocated, sites: list[CodePosition]) -> Iterator[Statement]:
    line = 0  # so that a debugger does not stop at the def, on the way in and out
    site = function.real.get(function.emitted.site, _SPARE)  # it has none if it never returns
    yield Statement(f"{name}:call 0", line, "goto", jumps=(CodePosition(name, 0).label,))
    if not sites:  # a test of two constants has ruled out all its calls, so the peephole will drop it whole
        yield Statement(f"{name}:return 0", line, "goto", jumps=(f"{name}:call 0",))
    for number, call in enumerate(sites):
        if number:
            yield Statement(f"{name}:call {number}", line, "inc", SITE, (f"{name}:call {number - 1}",))
        onward = call._replace(at=call.at + 1).label
        if number == len(sites) - 1:
            yield Statement(f"{name}:return {number}", line, "goto", jumps=(onward,))
        else:
            yield Statement(f"{name}:return {number}", line, "dec", site, (f"{name}:return {number + 1}", onward))


def _named(statements: list[Statement]) -> list[Statement]:
    """The instructions of line 7 become 7, 7.1, 7.2 and so on. The library's are named after their functions."""
    seen: Counter[str] = Counter()
    names = {}
    for at, (label, line, operation, *_) in enumerate(statements):
        stem = str(line) if line else plain_name(_owner(label)).strip("<>")
        if operation == "halt":
            names[label] = label
        elif operation == "goto":
            names[label] = f"{stem}.idle{at}"  # shown only if it is in a loop that does nothing
        else:
            names[label] = f"{stem}.{seen[stem]}" if seen[stem] or not line else stem
            seen[stem] += 1
    return [each._replace(label=names[each.label], jumps=tuple(names[to] for to in each.jumps)) for each in statements]

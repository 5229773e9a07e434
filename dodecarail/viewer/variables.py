"""The user's own names and their values, as the page lists them. Every value is read from the sensors."""

from functools import cache

from dodecarail.pictures.memory import FoundPaths, MemoryContents, memory_of
from dodecarail.viewer.header import Header
from dodecarail_support.io.digits import plain
from layout.machines.configuration import Configuration
from layout.python.debug_info import CHANGING, Backtrace, StackFrame, VariableValue, debug_info, unsure_names
from layout.python.ir.nodes import DONE
from layout.python.objects import CUT, NO_VALUE, Heap, UnreadableError, Value, WordReader
from layout.universal import cambridge

UNSETTLED = "…"
_NOT_KEPT = "–"
_MOST_CALLS = 20  # with the library's; they fill the list several times over
_LONGEST_VALUE = 100  # characters of an object: two lines of the list
_LONGEST_LITERAL = 20  # in the heading of a call
_MOST_WORDS = 2000  # that one object may take to spell, since a set's table may be mostly blank


class Variables:
    def __init__(self, configuration: Configuration) -> None:
        self._configuration = configuration
        self._names = configuration.register_names
        self._sensors = configuration.sensors
        self._program = program = configuration.program
        self._instructions = program.instructions if program else ()
        self._info = debug_info(program) if program else None
        self._memory = memory_of(configuration) if configuration.is_python else None
        self._guest = configuration.blueprint.guest if configuration.blueprint else None
        self._accesses = _registers_of_accesses(configuration)
        self._stacking = {at for at, each in enumerate(self._instructions) if each.operation in ("call", "return")}
        # In Python, two kinds of instruction have no line: those that enter or leave a function, and the library's.
        self.calling_sequence = self._info.calling_sequence if self._info else frozenset()
        lineless = {at for at, each in enumerate(self._instructions) if each.targets and not each.line}
        self.library = frozenset(lineless - self.calling_sequence if self._info else ())

    def line(self, instruction: int) -> int:
        """Its own or, in the library, the one that has called that. It is 0 if that cannot be told just now."""
        if instruction in self.library:
            return self._backtrace(instruction, False, self._words()).line
        return self._instructions[instruction].line

    def listed(self, instruction: int | None, is_at_line_start: bool) -> Header:
        """Those in `doubtful` may not be their names' values now. The newest of the `calls` is last."""
        words = self._words()
        trace = self._backtrace(instruction, is_at_line_start, words)
        return {
            "line": trace.line or None,
            "values": [self._spelt(each.value, words) for each in trace.names.values()],
            "doubtful": [name for name, each in trace.names.items() if not each.is_sure],
            "calls": [self._call(each, words) for each in trace.calls],
            "hasEarlierCalls": not trace.is_whole and bool(trace.calls or self.calling_sequence),
            "isStackBusy": self._is_stack_busy(instruction),
            "guest": self._guest_values(instruction),
        }

    def _backtrace(self, instruction: int | None, is_at_line_start: bool, words: WordReader) -> Backtrace:
        if self._info and instruction is not None:
            return self._info.backtrace(instruction, is_at_line_start, cache(self._read), words, _MOST_CALLS)
        under_way = None if instruction is None else self._instructions[instruction]
        line = under_way.line if under_way else 0
        if self._program and self._configuration.is_python:
            is_done = under_way is not None and under_way.label == DONE
            return unsure_names(self._program, self._read, is_done)._replace(line=line)
        busy = frozenset() if is_at_line_start else self._accessed(instruction)
        values = {name: self._read(name) for name in self._names}
        names = {
            name: VariableValue(CHANGING if each is None else each, name not in busy) for name, each in values.items()
        }
        return Backtrace(names, line)

    def _call(self, call: StackFrame, words: WordReader) -> Header:
        return {
            "function": call.function,
            "line": call.line or None,
            "literals": ", ".join(f"{name}={_literal(value)}" for name, value in call.literals.items()),
            "locals": [
                {"name": name, "value": self._spelt(each.value, words), "isDoubtful": not each.is_sure}
                for name, each in call.local.items()
            ],
        }

    def _spelt(self, value: Value, words: WordReader) -> str:
        if value in (NO_VALUE, CHANGING):
            return _NOT_KEPT if value == NO_VALUE else UNSETTLED
        if type(value) is int:
            return spelt(value)
        allowance = iter(range(_MOST_WORDS, 0, -1))
        tags = self._program.tags if self._program else ()
        heap = Heap(tags, lambda address: words(address) if next(allowance, 0) else None, _LONGEST_VALUE)
        try:
            return heap.spelt(value, _LONGEST_VALUE)
        except UnreadableError:
            return UNSETTLED

    def _words(self) -> WordReader:
        """Of the memory as it is now. Each is found by its own path, so the memory's size does not matter."""
        memory = self._memory
        if not memory:
            return lambda _: None
        no_search = FoundPaths([], is_all=False)
        contents = cache(lambda: MemoryContents(memory, no_search))
        return cache(lambda address: contents().word(memory.path_to(address)).value)

    def _accessed(self, instruction: int | None) -> frozenset[str]:
        """The registers that a load or a store may be part way through."""
        if not self._accesses or self._configuration.arriving is not None:
            return frozenset()
        if instruction is None:
            return frozenset().union(*self._accesses.values())
        return self._accesses.get(instruction, frozenset())

    def _is_stack_busy(self, instruction: int | None) -> bool:
        """Whether a call or a return may be part way through."""
        if not self._stacking or (instruction is not None and instruction not in self._stacking):
            return False
        return self._configuration.arriving is None and self._configuration.halt is None

    def _guest_values(self, instruction: int | None) -> list[Header]:
        """On the universal machine, those of the user's own program. They can be read only at the halt."""
        if self._guest is None:
            return []
        registers = self._configuration.registers
        is_halt = instruction is not None and not self._instructions[instruction].targets
        can_read = is_halt and {"r0", "r2"} <= registers.keys()
        values = cambridge.decode(registers, self._guest) if can_read else {}
        return [{"name": name, "value": spelt(values.get(name)), "isDoubtful": False} for name in self._guest]

    def _read(self, register: str) -> int | None:
        """One that no instruction touches has no cells, and stays 0."""
        return self._sensors[register].read() if register in self._sensors else 0


def _registers_of_accesses(configuration: Configuration) -> dict[int, frozenset[str]]:
    """By position. A load changes its register a digit at a time, and a unary register is emptied to be read."""
    program = configuration.program
    is_unary = configuration.blueprint is not None and configuration.blueprint.register_kind == "unary"
    found = {}
    for at, each in enumerate(program.instructions if program else ()):
        if each.address and is_unary:
            found[at] = frozenset({each.register, each.address})
        elif each.operation == "load":
            found[at] = frozenset({each.register})
    return found


def spelt(value: int | None) -> str:
    if value is None:
        return UNSETTLED
    return f"-{plain(-value)}" if value < 0 else plain(value)


def _literal(value: object) -> str:
    text = spelt(value) if type(value) is int else repr(value)
    return text if len(text) <= _LONGEST_LITERAL else text[:_LONGEST_LITERAL] + CUT

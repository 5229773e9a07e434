"""The user's own names and their values, as the page lists them. Every value is read from the sensors."""

from collections.abc import Mapping

from dodecarail.viewer.header import Header
from dodecarail_support.digits import plain
from layout.machines.configuration import Configuration
from layout.programs.python.code import Signed
from layout.programs.python.debug_info import Whereabouts, debug_info
from layout.programs.python.lowering import DONE
from layout.universal import cambridge

UNSETTLED = "…"
_NOT_KEPT = "–"


class Variables:
    def __init__(self, configuration: Configuration) -> None:
        self._names = configuration.register_names
        self._sensors = configuration.sensors
        self._whereabouts: Mapping[int, Whereabouts] = {}
        self._ends: set[int] = set()  # the halts that are no fault
        self._otherwise = Whereabouts()
        program = configuration.program
        self._configuration = configuration
        self._guest = configuration.blueprint.guest if configuration.blueprint else None
        self._halts = {at for at, each in enumerate(program.instructions if program else ()) if not each.targets}
        if program and program.notation == "python":
            # At a fault, or where the instruction is not known, any register may hold something else.
            self._otherwise = Whereabouts(stale=frozenset(self._names))
            self._ends = {at for at in self._halts if program.instructions[at].label == DONE}
            self._whereabouts = debug_info(program)
        self._accesses = _registers_of_accesses(configuration)
        operations = enumerate(each.operation for each in program.instructions) if program else ()
        self._stacking = {at for at, operation in operations if operation in ("call", "return")}

    def listed(self, instruction: int | None, is_at_line_start: bool) -> Header:
        """`values` are the registers as `run` reports them. Those in `doubtful` are not their names' values now."""
        here = self._whereabouts_at(instruction)
        busy = frozenset() if is_at_line_start else here.busy | self._accessed(instruction)
        calls = [
            {
                "function": call.function,
                "line": call.line,
                "locals": [self._local(name, place, busy) for name, place in call.local.items()],
            }
            for call in here.calls
        ]
        return {
            "values": [spelt(self._read(name)) for name in self._names],
            "doubtful": [name for name in self._names if name in here.stale or name in busy],
            "calls": calls,
            "isStackBusy": self._is_stack_busy(instruction),
            "guest": self._guest_values(instruction),
        }

    def _whereabouts_at(self, instruction: int | None) -> Whereabouts:
        if instruction is None:
            return self._otherwise
        return Whereabouts() if instruction in self._ends else self._whereabouts.get(instruction, self._otherwise)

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
        can_read = instruction in self._halts and {"r0", "r2"} <= registers.keys()
        values = cambridge.decode(registers, self._guest) if can_read else {}
        return [{"name": name, "value": spelt(values.get(name)), "isDoubtful": False} for name in self._guest]

    def _local(self, name: str, place: Signed | None, busy: frozenset[str]) -> Header:
        if place is None:
            return {"name": name, "value": _NOT_KEPT, "isDoubtful": True}
        plus, minus = (self._read(part) if isinstance(part, str) else part for part in place)
        value = None if plus is None or minus is None else plus - minus
        return {"name": name, "value": spelt(value), "isDoubtful": not busy.isdisjoint(place)}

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
    return UNSETTLED if value is None else "-" * (value < 0) + plain(abs(value))

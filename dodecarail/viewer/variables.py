"""The user's own names and their values, as the page lists them. Every value is read from the sensors."""

from collections.abc import Mapping

from dodecarail.viewer.header import Header
from dodecarail_support.digits import plain
from layout.machines.configuration import Configuration
from layout.programs.python.code import Signed
from layout.programs.python.debug_info import Whereabouts, debug_info
from layout.programs.python.lowering import DONE
from layout.universal import cambridge

_UNSETTLED = "…"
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

    def listed(self, instruction: int | None, is_at_line_start: bool) -> Header:
        """`values` are the registers as `run` reports them. Those in `doubtful` are not their names' values now."""
        here = self._whereabouts_at(instruction)
        busy = frozenset() if is_at_line_start else here.busy
        calls = [
            {
                "function": call.function,
                "line": call.line,
                "locals": [self._local(name, place, busy) for name, place in call.local.items()],
            }
            for call in here.calls
        ]
        return {
            "values": [_spelt(self._read(name)) for name in self._names],
            "doubtful": [name for name in self._names if name in here.stale or name in busy],
            "calls": calls,
            "guest": self._guest_values(instruction),
        }

    def _whereabouts_at(self, instruction: int | None) -> Whereabouts:
        if instruction is None:
            return self._otherwise
        return Whereabouts() if instruction in self._ends else self._whereabouts.get(instruction, self._otherwise)

    def _guest_values(self, instruction: int | None) -> list[Header]:
        """On the universal machine, those of the user's own program. They can be read only at the halt."""
        if self._guest is None:
            return []
        registers = self._configuration.registers
        can_read = instruction in self._halts and {"r0", "r2"} <= registers.keys()
        values = cambridge.decode(registers, self._guest) if can_read else {}
        return [{"name": name, "value": _spelt(values.get(name)), "isDoubtful": False} for name in self._guest]

    def _local(self, name: str, place: Signed | None, busy: frozenset[str]) -> Header:
        if place is None:
            return {"name": name, "value": _NOT_KEPT, "isDoubtful": True}
        plus, minus = (self._read(part) if isinstance(part, str) else part for part in place)
        value = None if plus is None or minus is None else plus - minus
        return {"name": name, "value": _spelt(value), "isDoubtful": not busy.isdisjoint(place)}

    def _read(self, register: str) -> int | None:
        """One that no instruction touches has no cells, and stays 0."""
        return self._sensors[register].read() if register in self._sensors else 0


def _spelt(value: int | None) -> str:
    return _UNSETTLED if value is None else "-" * (value < 0) + plain(abs(value))

"""Lowered programs, run with no cells: on the blocks' netlists, or on quicker models of what those do."""

from collections import defaultdict
from functools import cache

from automaton.blocks.design import BLANK
from automaton.blocks.grammar import Grammar
from automaton.blocks.nodes import Nodes
from layout.bus.netlists import REGISTER_LINES, fork
from layout.circuits.netlist import ENTRY, Port
from layout.memory.netlists import DESIGNS
from layout.memory.spelling import spelling, word_path
from layout.memory.words import MemoryWords
from layout.registers.netlists import DEC, DEC_DONE, INC, INC_DONE, ZERO

# By role, the design and the sons.
ROLES = {
    "memory-head": ("memory-head", ["Na"]),  # its one son, the root, waits on steer a
    "Na": ("a", ["Na", "T"]),
    "Nb": ("b", ["Na", "T"]),
    "T": ("b", ["word", "Nb"]),
    "word": ("word", ["word"]),
    "serial-head": ("serial-head", ["serial"]),
    "serial": ("serial", ["serial"]),
}


class Head:
    """Tells the three orders apart, and counts them. Each order returns whether it found zero."""

    def __init__(self):
        self.is_waiting = False
        self.orders = 0

    def inc(self):
        self.is_waiting = not self.is_waiting
        if not self.is_waiting:
            self.orders += 1
            self.inc_inc()

    def dec(self):
        self.orders += 1
        was_waiting, self.is_waiting = self.is_waiting, False
        return self.inc_dec() if was_waiting else self.lone_dec()


class SerialModel(Head):
    def __init__(self, value=0):
        super().__init__()
        self.digits = 2 * value ^ value
        self.used = self.digits.bit_length()
        self.cursor = 0
        self.has_looked = False

    @property
    def value(self):
        assert not (self.cursor or self.has_looked or self.is_waiting)
        twice, rest = 0, self.digits
        while rest:
            twice ^= rest
            rest >>= 1
        assert twice % 2 == 0
        return twice // 2

    def lone_dec(self):
        assert not (self.cursor or self.has_looked)
        self.digits ^= 2 * (self.digits & -self.digits)
        self.used = max(self.used, self.digits.bit_length())
        return not self.digits

    def inc_inc(self):
        self.digits ^= 1 << self.cursor
        self.used = max(self.used, self.cursor + 1)

    def inc_dec(self):
        self.has_looked = not self.has_looked
        if self.has_looked:
            return bool(self.digits >> self.cursor & 1)
        self.cursor = self.cursor + 1 if self.cursor < self.used else 0
        return not self.cursor


class MemoryModel(Head):
    def __init__(self):
        super().__init__()
        self.b_units = set()  # the paths of the word units that hold b; a word's next unit is behind its gate a
        self.path, self.role = "", "memory-head"
        self.half = ""  # of a fork's letter
        self.is_open = False

    def inc_inc(self):
        assert not (self.half or self.is_open)
        self.path, self.role = "", "memory-head"

    def inc_dec(self):
        if self.half or self.role not in ("T", "word"):
            return self._steer("a")
        if self.is_open:
            self.role = "word"
        else:
            self.path += "a"
        self.is_open = not self.is_open
        return False

    def lone_dec(self):
        if not self.is_open:
            return self._steer("b")
        self.b_units ^= {self.path}
        return self.path not in self.b_units

    def _steer(self, letter):
        assert self.role != "word" and self.half in ("", letter)
        if self.half:
            self.path += letter * (self.role != "memory-head")
            self.role = ROLES[self.role][1]["ab".index(letter)]
        self.half = "" if self.half else letter
        return False


@cache
def _netlist(design):
    return DESIGNS[design]() if design in DESIGNS else fork(REGISTER_LINES, design)


class Block:
    """A netlist with its switches' positions, and the blocks behind it that the locomotive has come to."""

    def __init__(self, role, parent=None, gate=0):
        self.role, self.parent, self.gate = role, parent, gate
        self.netlist = _netlist(ROLES[role][0])
        self.selected = [part.selected for part in self.netlist.parts]
        self.sons = {}

    def inc(self):
        assert self._call(INC) == INC_DONE

    def dec(self):
        return {DEC_DONE: False, ZERO: True}[self._call(DEC)]

    def _call(self, line):
        block, gate = self, 0
        while block:
            gate, line = block.cross(Port(gate, line))
            if gate:
                if gate not in block.sons:
                    block.sons[gate] = Block(ROLES[block.role][1][gate - 1], block, gate)
                block, gate = block.sons[gate], 0
            else:
                block, gate = block.parent, block.gate
        return line

    def cross(self, port):
        port = self.netlist.mates[port]
        while (kind := self.netlist.parts[port.part].kind) not in ("in", "out"):
            assert port.side == ENTRY or kind != "flip-flop"
            side = self.selected[port.part] if port.side == ENTRY else ENTRY
            if kind == "flip-flop":
                self.selected[port.part] = 3 - side
            elif kind == "memory" and port.side != ENTRY:
                self.selected[port.part] = port.side
            port = self.netlist.mates[Port(port.part, side)]
        return port


class Checked:
    """A model, whose every answer must be that of the netlists."""

    def __init__(self, model, role):
        self._model, self._block = model, Block(role)
        for _ in range(model.value if role == "serial-head" else 0):
            self._block.inc()
            self._block.inc()
            self._block.dec()

    def inc(self):
        self._model.inc()
        self._block.inc()

    def dec(self):
        is_zero = self._model.dec()
        assert self._block.dec() == is_zero
        return is_zero


class ModelRun:
    """Iterating runs it, and gives the user's position whenever it sets out for one."""

    def __init__(self, lowered, values, on_netlists=False):
        self.lowered = lowered
        self.memory = MemoryModel()
        self.serial = {name: SerialModel(values.get(name, 0)) for name in lowered.serial}
        self.plain = defaultdict(int, {name: value for name, value in values.items() if name not in self.serial})
        self.heads = {lowered.memory: self.memory, **self.serial}
        if on_netlists:
            roles = dict.fromkeys(self.serial, "serial-head") | {lowered.memory: "memory-head"}
            self.heads = {name: Checked(model, roles[name]) for name, model in self.heads.items()}
        self.at = 0
        self.instructions = 0

    @property
    def orders(self):
        return self.memory.orders + sum(each.orders for each in self.serial.values())

    def value(self, name):
        return self.serial[name].value if name in self.serial else self.plain[name]

    def __iter__(self):
        while True:
            if self.at in self.lowered.begins:
                yield self.lowered.begins[self.at]
            each = self.lowered.program.instructions[self.at]
            if each.operation == "halt":
                return
            self.instructions += 1
            self.at = each.zero if self._finds_zero(each.operation, each.register) else each.next

    def _finds_zero(self, operation, name):
        if name in self.heads:
            return getattr(self.heads[name], operation)()
        if operation == "dec" and not self.plain[name]:
            return True
        self.plain[name] += {"inc": 1, "dec": -1}[operation]
        return False


class PaintedTree:
    """Nodes whose word units are simply given their letters. A ? is a unit that shows neither."""

    def __init__(self, registers):
        roles = ["Na", "Nb", "T", "word"]
        sons = [tuple(map(roles.index, ROLES[role][1])) for role in roles]
        self.nodes = Nodes(Grammar(design=(0, 1, 1, 2), sons=tuple(sons)).node_types(3, 0))
        self._registers = registers
        self._patterns = {"a": BLANK, "b": ((0, 1),), "?": ((1, 1),)}

    def write(self, path, letters):
        for at, letter in enumerate(letters):
            self.nodes.put(path + "0" * at, self._patterns[letter])

    def store(self, address, word):
        self.write(word_path(address, self._registers), spelling(word, self._registers))

    def words(self):
        letters = {self._patterns[letter]: letter for letter in "ab"}
        return MemoryWords(self.nodes, [letters.get(pattern) for _, pattern in self.nodes.values], self._registers)

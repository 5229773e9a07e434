"""What is fixed before the run: the tags, and the literals, which the memory holds from the start."""

from collections.abc import Iterator

from layout.python.backend.boxing import RegisterValue, is_boxed
from layout.python.ir import nodes
from layout.python.ir.graphs import variables_of
from layout.python.ir.nodes import Closed, CodeNumber, Constant, Functions, IrInstruction
from layout.python.ir.types import Type
from layout.python.kinds import HEAP_STRIDE, Kind
from layout.python.passes.operations import type_of


class Statics:
    def __init__(self, functions: Functions, also_boxed: list[Type]) -> None:
        instructions = [each for function in functions.values() for each in function.instructions()]
        constants = [each.value for step in instructions for each in step.operands if isinstance(each, Constant)]
        held = [each.type for function in functions.values() for each in variables_of(function)]
        held += (each for function in functions.values() for each in function.results)
        boxed = [*filter(is_boxed, held + also_boxed), *(each for step in instructions for each in _boxed_by(step))]
        kinds = Kind.UNSET
        for each in (*boxed, *(type_of(item) for value in constants for item in _items(value))):
            kinds |= each.kinds
        self.tags = tuple(kinds)
        self.heap = [0]  # no object is at 0, which a name holds until it is set
        self._addresses: dict[object, int] = {}
        self._code_numbers: dict[str, int] = {}
        for value in constants:
            self.value(value)

    @property
    def words(self) -> dict[int, int]:
        """By their addresses in the memory."""
        return {HEAP_STRIDE * address: word for address, word in enumerate(self.heap) if word}

    def value(self, constant: object) -> RegisterValue:
        payload = self._payload(constant)
        return RegisterValue(max(payload, 0), max(-payload, 0), type_of(constant), False)

    def _payload(self, constant: object) -> int:
        match constant:
            case int():
                return int(constant)
            case str() if len(constant) == 1:
                return ord(constant)
            case CodeNumber(function):
                return self._code_numbers.setdefault(function, len(self._code_numbers))
            case str() | Closed():
                return self._placed(constant, constant)
            case tuple():
                return self._placed(id(constant), constant)  # not by its value, since (1,) equals (True,)
        return 0

    def _placed(self, key: object, constant: object) -> int:
        if key not in self._addresses:
            words = self._words_of(constant)
            self._addresses[key] = len(self.heap)
            self.heap += words
        return self._addresses[key]

    def _words_of(self, constant: object) -> list[int]:
        """As `runtime/heap.py` has them."""
        if isinstance(constant, str):
            return [len(constant), *map(ord, constant)]
        if isinstance(constant, Closed):
            return [self._payload(CodeNumber(constant.function)), 0]
        assert isinstance(constant, tuple)
        boxed = (abs(self._payload(item)) * len(self.tags) + self.tags.index(type_of(item).kinds) for item in constant)
        return [len(constant), *boxed]


def _items(constant: object) -> Iterator[object]:
    for item in constant if isinstance(constant, tuple) else ():
        yield item
        yield from _items(item)


def _boxed_by(instruction: IrInstruction) -> list[Type]:
    match instruction:
        case nodes.Load(region) if region:
            return [instruction.result]
        case nodes.Store(region) if region:
            return instruction.types[1:]
        case nodes.Branch("is"):
            return instruction.types
    return []

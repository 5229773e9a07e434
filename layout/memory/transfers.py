"""The subroutines that move a number between a register and the memory, a letter at a time.

Each kind of register has the same three methods. They return the subroutines that a call site must run, in order.
"""

from collections.abc import Callable
from typing import NamedTuple

from layout.memory.assembler import Assembler, Label
from layout.memory.heads import MemoryHead, SerialHead


class SharedCode(NamedTuple):
    """A subroutine that is not yet written."""

    name: str  # the same for all that share it
    write: Callable[[], None]  # writes its instructions, the last of which falls through


class SerialTransfers:
    """For binary registers. Each subroutine is one scan, so its time goes with the number's length."""

    def __init__(self, code: Assembler, memory: MemoryHead, scratch: Callable[[str], str]) -> None:
        self._code = code
        self._memory = memory
        self._zeros = scratch("zeros")

    def seek(self, path: str, register: str) -> list[SharedCode]:
        """Go from the root along this path, and on to the word whose address the register holds."""

        def write() -> None:
            self._memory.restart()
            self._memory.steer(path)
            self._spell(register, self._memory.steer)

        return [SharedCode(f"seek.{register}", write)]

    def send(self, register: str) -> list[SharedCode]:
        """That word becomes the register's value."""

        def write() -> None:
            self._spell(register, self._memory.write)
            self._memory.write("a")

        return [SharedCode(f"send.{register}", write)]

    def receive(self, register: str) -> list[SharedCode]:
        """The register becomes that word."""
        return [SharedCode(f"receive.{register}", lambda: self._receive(register))]

    def _spell(self, register: str, send: Callable[[str], None]) -> None:
        """All but the last a. Zeros are only counted until a 1 comes, since the leading ones must not be sent."""
        code = self._code
        serial = SerialHead(code, register)
        zero, counted, onward, ended = Label(), Label(), Label(), Label()

        digit = code.here()
        serial.look(if_0=zero)
        send("b")
        waiting = code.here()
        code.dec(self._zeros, zero=counted)
        send("a")
        code.goto(waiting)
        code.place(counted)
        send("b")
        code.goto(onward)

        code.place(zero)
        code.inc(self._zeros)
        code.place(onward)
        serial.advance(ended)
        code.goto(digit)

        code.place(ended)
        code.dec(self._zeros, above=ended)

    def _receive(self, register: str) -> None:
        code = self._code
        serial = SerialHead(code, register)
        digit, one, rest, flipping, is_1, is_0, ended = (Label() for _ in range(7))

        more = code.here()
        self._memory.read(if_b=digit)
        code.goto(rest)

        # A 0 that stays is flipped twice: its unit may be unused, and would then end the scan.
        code.place(digit)
        self._memory.read(if_b=one)
        serial.look(if_1=flipping)
        serial.flip()
        code.place(flipping)
        serial.flip()
        serial.advance()
        code.goto(digit)

        code.place(one)
        serial.look(if_1=is_1)
        serial.flip()
        code.place(is_1)
        serial.advance()
        code.goto(more)

        # The old value may have been longer.
        code.place(rest)
        serial.look(if_0=is_0)
        serial.flip()
        code.place(is_0)
        serial.advance(ended)
        code.goto(rest)
        code.place(ended)


class UnaryTransfers:
    """For unary registers. Every number passes through one scratch register, which is halved or built up."""

    def __init__(self, code: Assembler, memory: MemoryHead, scratch: Callable[[str], str]) -> None:
        self._code = code
        self._memory = memory
        self._number = scratch("number")
        self._weight = scratch("weight")  # of the next digit
        self._spare = scratch("spare")

    def seek(self, path: str, register: str) -> list[SharedCode]:
        def start() -> None:
            self._memory.restart()
            self._memory.steer(path)
            self._copy(register)

        return [SharedCode(f"start.{register}", start), SharedCode("seek", lambda: self._spell(self._memory.steer))]

    def send(self, register: str) -> list[SharedCode]:
        def write() -> None:
            self._spell(self._memory.write)
            self._memory.write("a")

        return [SharedCode(f"copy.{register}", lambda: self._copy(register)), SharedCode("send", write)]

    def receive(self, register: str) -> list[SharedCode]:
        def replace() -> None:
            self._move(register)
            self._move(self._number, register)

        return [SharedCode("receive", self._receive), SharedCode(f"replace.{register}", replace)]

    def _spell(self, send: Callable[[str], None]) -> None:
        """All but the last a. It uses the number up."""
        code = self._code
        even, odd, ended = Label(), Label(), Label()

        more = code.here()
        code.dec(self._number, zero=ended)
        code.inc(self._number)
        send("b")

        halving = code.here()
        code.dec(self._number, zero=even)
        code.dec(self._number, zero=odd)
        code.inc(self._spare)
        code.goto(halving)

        for parity, letter, onward in ((even, "a", halving), (odd, "b", more)):
            code.place(parity)
            self._move(self._spare, self._number)
            send(letter)
            code.goto(onward)
        code.place(ended)

    def _receive(self) -> None:
        code = self._code
        digit, one, ended = Label(), Label(), Label()

        code.inc(self._weight)
        more = code.here()
        self._memory.read(if_b=digit)
        code.goto(ended)

        code.place(digit)
        self._memory.read(if_b=one)
        self._move(self._weight, self._spare)
        self._move(self._spare, self._weight, self._weight)
        code.goto(digit)

        code.place(one)
        self._move(self._weight, self._spare, self._number)
        self._move(self._spare, self._weight, self._weight)
        code.goto(more)

        code.place(ended)
        self._move(self._weight)

    def _copy(self, register: str) -> None:
        self._move(register, self._number, self._spare)
        self._move(self._spare, register)

    def _move(self, source: str, *sinks: str) -> None:
        """Add the source to each sink, and leave it zero."""
        code = self._code
        emptied = Label()
        again = code.here()
        code.dec(source, zero=emptied)
        for sink in sinks:
            code.inc(sink)
        code.goto(again)
        code.place(emptied)

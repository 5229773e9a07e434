"""The commands that the two heads take, written as instructions. `netlists` says what the blocks do with them."""

from layout.memory.assembler import Assembler, Label


class MemoryHead:
    """At a fork, a letter chooses a son. In a word, each unit holds a letter, which is a while it is blank."""

    def __init__(self, code: Assembler, name: str) -> None:
        self._code = code
        self._name = name

    def restart(self) -> None:
        """Go back to the root. It then waits on steer a, as a son would, and has to be chosen."""
        self._code.inc(self._name)
        self._code.inc(self._name)
        self.steer("a")

    def steer(self, letters: str) -> None:
        """Choose a son at a fork, for each letter."""
        for letter in letters:
            for _ in range(2):
                if letter == "a":
                    self._down_a()
                else:
                    self._code.dec(self._name, zero=self._code.fault)

    def write(self, letter: str) -> None:
        """Put a letter in the word's next unit. Only a toggle tells what was there, so a second may have to undo it."""
        code = self._code
        written = Label()
        self._down_a()
        if letter == "a":
            self._toggle(was_b=written)
            self._toggle(was_a=code.fault)
        else:
            self._toggle(was_a=written)
            self._toggle(was_b=code.fault)
        code.place(written)
        self._down_a()

    def read(self, if_b: Label) -> None:
        """Pass the word's next unit, and jump if it holds b."""
        code = self._code
        is_a = Label()
        self._down_a()
        self._toggle(was_a=is_a)
        self._toggle(was_b=code.fault)
        self._down_a()
        code.goto(if_b)
        code.place(is_a)
        self._toggle(was_a=code.fault)
        self._down_a()

    def _down_a(self) -> None:
        """In a word, this opens a unit, and the next time leaves it."""
        self._code.inc(self._name)
        self._code.dec(self._name, zero=self._code.fault)

    def _toggle(self, was_a: Label | None = None, was_b: Label | None = None) -> None:
        self._code.dec(self._name, above=was_a, zero=was_b)


class SerialHead:
    """A serial register holds the Gray code of twice its value.

    A scan takes its digits from the lowest: `look`, any number of `flip`, and `advance`. It must run to the end.
    """

    def __init__(self, code: Assembler, name: str) -> None:
        self._code = code
        self._name = name

    def search(self, zero: Label | None = None) -> None:
        """Flip the digit above the lowest 1, or jump if there is no 1."""
        self._code.dec(self._name, zero=zero or self._code.fault)

    def flip(self) -> None:
        """The digit that a scan has come to, or else the lowest. Its unit then counts as used."""
        self._code.inc(self._name)
        self._code.inc(self._name)

    def look(self, *, if_0: Label | None = None, if_1: Label | None = None) -> None:
        self._code.inc(self._name)
        self._code.dec(self._name, above=if_0, zero=if_1)

    def advance(self, ended: Label | None = None) -> None:
        """To the next digit. But a unit that has never been used ends the scan."""
        self._code.inc(self._name)
        self._code.dec(self._name, zero=ended or self._code.fault)

"""Lowering: a program with memory becomes one of `inc`, `dec` and `halt`, in which the memory's head is a register.

With binary registers, `store a [p] next` runs two subroutines. If p is 1 and a is 2, the digits of p are 1, 1, and
those of a are 0, 1, 1:

| Subroutine | Scans | Sends | Where |
|---|---|---|---|
| `seek.p` | | `ab` | From the root to the user's words |
| | 1, 1 | `bb bb` | At the forks, which leads to the word |
| `send.a` | 0, 1, 1 | `bab bb a` | Into the word's units, a letter in each |

`load` runs `seek.p` and `receive.a`. A `call` adds 1 to the stack pointer, seeks that entry of the stack, and writes
letters there that tell it from the other calls. `return` seeks the same entry, and branches on each letter.

`spelling` has the letters of a number, `heads` the instructions for a letter or a digit, and `transfers` the
subroutines. Each is written once, and only if it is run; `call_sites` finds its way back. Between two of the
user's instructions, every scratch register is zero but the stack pointer.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from layout.memory.assembler import Assembler, Label
from layout.memory.call_sites import decisions, dispatch, number_call_sites
from layout.memory.heads import MemoryHead, SerialHead
from layout.memory.spelling import STACK, WORDS
from layout.memory.transfers import SerialTransfers, SharedCode, UnaryTransfers
from layout.programs.labels import unused
from layout.programs.program import Instruction, Program

_LONE_CALL = "b"  # the stack entry of a program's only call; with an a it would look blank


@dataclass(frozen=True)
class LoweredProgram:
    """The locomotive comes to a position in `begins` just once for each of the user's instructions, as it sets out."""

    program: Program
    begins: dict[int, int]  # by a position here, the user's
    serial: frozenset[str] = frozenset()  # the registers behind a serial head
    memory: str | None = None  # the register that is the memory's head
    stack: str | None = None  # the register that counts the open calls
    returns: Mapping[str, int] = field(default_factory=dict)  # by the letters of a stack entry, the user's position


def lowered(program: Program, registers: str) -> LoweredProgram:
    """`registers` is "binary" or "unary"."""
    if not program.has_memory:
        return LoweredProgram(program, {at: at for at in range(len(program.instructions))})
    return _MemoryLowering(program, registers).lowered()


class _MemoryLowering:
    def __init__(self, program: Program, registers: str) -> None:
        self._program = program
        self._running = {at: program.instructions[at] for at in program.reachable()}
        self._taken = {name.casefold() for name in program.every_register()}
        self._code = Assembler(program.name, (each.label for each in program.instructions))
        self._memory = MemoryHead(self._code, self._scratch("memory"))
        self._stack = self._scratch("stack")
        transfers = SerialTransfers if registers == "binary" else UnaryTransfers
        self._transfers = transfers(self._code, self._memory, self._scratch)

        self._begins = {at: Label() for at in self._running}
        self._popping = Label()
        # Each call site, by its callee and the position that it returns to.
        self._calls = {(each.callee, each.next): Label() for each in self._running.values() if each.operation == "call"}
        # By a subroutine's name: the subroutine, and each of its call sites by the label that it comes back to.
        self._shared: dict[str, tuple[SharedCode, dict[Label, Label]]] = {}

        # The registers whose digits go to the memory, or come from it.
        self._sent = {name for each in self._running.values() if each.address for name in _operands(each)}
        if self._calls:
            self._sent.add(self._stack)
        self._serial = frozenset(self._sent if registers == "binary" else ())

    def lowered(self) -> LoweredProgram:
        for at, instruction in self._running.items():
            self._code.section(instruction.label, instruction.line)
            self._code.entry(self._begins[at], at)
            if at == 0 and not self._sent:
                self._mention_memory()
            self._instruction(instruction)
        if self._calls:
            self._push()
            self._pop()
        for subroutine, sites in self._shared.values():
            self._subroutine(subroutine, sites)

        instructions, begins = self._code.link()
        templates = dict(self._program.prints)
        prints = tuple((position, templates[at]) for position, at in begins.items() if at in templates)
        program = replace(self._program, instructions=instructions, prints=prints, words=())
        stack_entries = decisions(len(self._calls)) if len(self._calls) > 1 else [_LONE_CALL]
        returns = {letters: onward for letters, (_, onward) in zip(stack_entries, self._calls)}
        stack = self._stack if self._calls else None
        return LoweredProgram(program, begins, self._serial, self._scratch("memory"), stack, returns)

    def _instruction(self, instruction: Instruction) -> None:
        code = self._code
        register = instruction.register
        match instruction.operation:
            case "inc":
                self._increment(register)
                code.goto(self._begins[instruction.next])
            case "dec":
                self._decrement(register, self._begins[instruction.zero])
                code.goto(self._begins[instruction.next])
            case "load" | "store":
                transfer = self._transfers.receive if instruction.operation == "load" else self._transfers.send
                subroutines = self._transfers.seek(WORDS, instruction.address) + transfer(register)
                self._run(subroutines, self._begins[instruction.next])
            case "call":
                code.goto(self._calls[instruction.callee, instruction.next])
            case "return" if self._calls:
                none_open = Label()
                code.dec(self._stack, zero=none_open)
                code.goto(self._popping)
                code.place(none_open)
                code.halt(instruction.label)
            case _:
                code.halt(instruction.label)

    def _increment(self, register: str) -> None:
        if register in self._serial:
            serial = SerialHead(self._code, register)
            serial.flip()
            serial.search()
        else:
            self._code.inc(register)

    def _decrement(self, register: str, zero: Label) -> None:
        self._code.dec(register, zero=zero)  # in a serial register, a search
        if register in self._serial:
            SerialHead(self._code, register).flip()

    def _push(self) -> None:
        """The decisions that find the callee are written down as they are taken."""
        code = self._code
        found = Label()

        def decide(power: int, more: Label) -> None:
            no_more = Label()
            code.dec(self._call_digit(power), zero=no_more)
            self._memory.write("b")
            code.goto(more)
            code.place(no_more)
            self._memory.write("a")

        code.section("push")
        number_call_sites(code, list(self._calls.values()), self._call_digit)
        self._increment(self._stack)
        self._run(self._transfers.seek(STACK, self._stack), found)
        code.place(found)
        if len(self._calls) == 1:
            self._memory.write(_LONE_CALL)
        dispatch(code, [self._begins[callee] for callee, _ in self._calls], decide)

    def _pop(self) -> None:
        """The same decisions, read from the entry, lead to where that call goes on."""
        if all(each.operation != "return" for each in self._running.values()):
            return
        code = self._code
        found = Label()
        code.section("pop")
        code.place(self._popping)
        # A return has taken one `dec` to learn that a call is open. A search is its own inverse.
        if self._stack in self._serial:
            SerialHead(code, self._stack).search()
        else:
            code.inc(self._stack)
        self._run(self._transfers.seek(STACK, self._stack), found)
        code.place(found)
        self._decrement(self._stack, code.fault)
        dispatch(code, [self._begins[onward] for _, onward in self._calls], lambda _, more: self._memory.read(more))

    def _run(self, subroutines: Sequence[SharedCode], onward: Label) -> None:
        """Go through shared subroutines, and then to the label. Callers that go on alike share a call site."""
        for subroutine in reversed(subroutines):
            _, sites = self._shared.setdefault(subroutine.name, (subroutine, {}))
            onward = sites.setdefault(onward, Label())
        self._code.goto(onward)

    def _subroutine(self, subroutine: SharedCode, sites: dict[Label, Label]) -> None:
        """No subroutine runs another, so all can keep the numbers of their call sites in the same digits."""
        code = self._code
        code.section(subroutine.name)
        number_call_sites(code, list(sites.values()), self._site_digit)
        subroutine.write()
        dispatch(code, list(sites), lambda power, more: code.dec(self._site_digit(power), above=more))

    def _mention_memory(self) -> None:
        """No run comes to an access, but a register has a gate only if a jump leads to it. This one is never taken."""
        onward = Label()
        self._code.dec(self._site_digit(0), zero=onward)
        self._memory.restart()
        self._code.place(onward)

    def _site_digit(self, power: int) -> str:
        return self._scratch(f"site{power}")

    def _call_digit(self, power: int) -> str:
        return self._scratch(f"call{power}")

    def _scratch(self, name: str) -> str:
        return unused(name, self._taken)


def _operands(access: Instruction) -> tuple[str, str]:
    return access.register, access.address

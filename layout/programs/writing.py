"""A program written out in our own notation, which reads back as the same instructions."""

from collections.abc import Iterable, Iterator
from textwrap import shorten

from dodecarail_support.io.digits import to_digits
from dodecarail_support.io.text import split_lines
from layout.programs.labels import unused
from layout.programs.notations.prints import spelt_print
from layout.programs.program import Program
from layout.programs.reading import TITLES
from layout.programs.start_words import start_lines
from layout.programs.starting import start_values
from layout.programs.templates import registers_in, renamed

_COMMENT_COLUMN = 24  # past the label: room for a usual decrement
_LONGEST_QUOTE = 200  # characters


def written(program: Program) -> Iterator[str]:
    """Its lines. A comment gives the source of each run of instructions."""
    instructions = program.instructions
    prints = dict(program.prints)
    shown = (name for template in prints.values() for name in registers_in(template))
    used = (name for instruction in instructions for name in (instruction.register, instruction.address))
    names = _apart([*program.registers, *used, *shown])
    labels = [instruction.label for instruction in instructions]
    source = split_lines(program.text)
    yield f"# read as {TITLES[program.notation]}"
    for name, value in start_values(program, {}).items():
        yield f"{names[name]} = {to_digits(value)}"
    yield from start_lines(program.words)
    lowest = min(labels, key=lambda label: (len(label), label))
    if lowest != labels[0] and program.notation != "python":  # or a reader would doubt where it starts
        yield f"entry {labels[0]}"
    width = 1 + max((len(each.label) for each in instructions if each.operation != "halt"), default=0)
    quoted_line = 0
    for position, instruction in enumerate(instructions):
        address = f"[{names[instruction.address]}]" if instruction.address else ""
        targets = (instruction.callee, instruction.next) if instruction.operation == "call" else instruction.targets
        words = [instruction.operation, names[instruction.register], address, *(labels[at] for at in targets)]
        if position in prints:
            words = [spelt_print(renamed(prints[position], names.__getitem__)), labels[instruction.next]]
        text = f"{instruction.label + ':':<{width}} {' '.join(filter(None, words))}"
        if program.notation != "own" and instruction.line not in (0, quoted_line):
            quote = shorten(source[instruction.line - 1], _LONGEST_QUOTE, placeholder=" …")
            text = f"{text:<{width + _COMMENT_COLUMN}}  # line {instruction.line}: {quote}"
            quoted_line = instruction.line
        yield text


def _apart(names: Iterable[str]) -> dict[str, str]:
    """Python tells n from N, and our notation does not. It also reads a middle dot as a product."""
    spelt: dict[str, str] = {}
    taken: set[str] = set()
    for name in dict.fromkeys(names):
        spelt[name] = unused(name.replace("·", "."), taken)
        taken.add(spelt[name].casefold())
    return spelt

"""An export's README: all that one needs to write a stepper, and to read the answer."""

import textwrap
from collections.abc import Iterator

import numpy as np

from automaton.files.cell_lists import blocks_left_out
from automaton.rules.formats import golly, life
from automaton.rules.table import Table
from dodecarail_support.io.digits import to_digits
from dodecarail_support.io.files import without_folders
from dodecarail_support.io.text import harmless, harmless_line, split_lines
from layout.circuits.pieces import RED
from layout.machines.configuration import Configuration
from layout.memory.spelling import spelling
from layout.python.kinds import Location
from navigation.coordinates.faces import LETTERS, RING
from navigation.coordinates.tilings import DODECAGRID, Tiling

TITLE = "A run of a cellular automaton in hyperbolic space, exported by dodecarail"
_WIDTH = 100
_LONGEST_VALUE = 100  # characters of a list or the like
_LONGEST_PROGRAM = 60  # lines to quote

_LISTS = """\
A cell list has one cell a line: its word, a space, and its state. "-" is the empty word, and "#" begins a comment.
Every cell that is not listed is in the blank state, {blank}."""

_WORDS = """\
A cell is named by a word: the faces that are crossed on a way to it from the base cell. The neighbour of the cell w
through face f is the word wf. Two words name one cell if these two moves turn one into the other: ff may be struck out,
and fg may become gf if g is around f. The lists give each cell's shortest word, and of those the first in the alphabet.

To keep a word in that form as you add f: go back from its end over all letters that are around f. If the letter before
those is f, strike it out. If not, put f before the first of those letters that is greater than f, or else at the end.

Crossing a face mirrors the numbering. So a cell whose word has an even length lists its neighbours through the faces
{faces}, in that order, and a cell whose word has an odd length through the faces {mirrored}."""

_STEP = """\
In a step, all cells change at once. A blank cell among blank ones stays blank, so only the listed cells and their
neighbours need be looked at, and after the first step only those that have just changed, and their neighbours."""

_ROWS = """\
A row of rule.txt is a state, the states of the neighbours in their order, and the new state. "#" begins a comment.
A cell that matches no row keeps its state."""

_GOLLY = """\
rule.txt is a table in Golly's format. A transition is a state, the states of the neighbours in their order, and the
new state. A variable stands for any one of its values, the same throughout a line. The first line that matches applies,
and a cell that matches none keeps its state. Its symmetries are "rotate", as below; "reflect", which adds the mirror
images; or "permute", any order."""

_LIFE = """\
rule.txt names a Life-like rule. A cell in state 0 becomes 1 if its number of neighbours in state 1 is listed after B.
A cell in state 1 stays if that number is listed after S. Otherwise it goes on to the next state, as do all higher ones,
and from the last to 0. The states are {states}."""

_VERTICES = "In this rule the neighbours also include the five tiles wfg, where the sides f and g meet."

_ROTATIONS = {
    "dodecagrid": """\
Each row holds in all 60 rotations of the cell. Those are the permutations of the faces that these two generate:
{0} and {1}. Each gives the images of the faces 0 to b. If p is one, the row with the neighbours n[0] .. n[b] holds also
for n[p[0]] .. n[p[b]].""",
    "pentagrid": "Each row holds in all 5 cyclic shifts of its neighbours.",
}

_DIGITS = {
    "unary": "A register's value is the number of its digits that are 1.",
    "binary": "The digits are a Gray code: bit k of the value is the exclusive or of the digits from k upward.",
}

_LETTERS = """\
A word of the memory is a row of letters, a or b. The head of end.cells says which cell shows each letter of each word
above 0. The letters spell digits, lowest first: a b, then an a for each 0, then a b for a 1; and so on again. An a in
place of the first b ends the word. So babbba is 0, 1, 1."""

_SPELT_DIGITS = {
    "unary": "Digit k is bit k of the value.",
    "binary": "Bit k of the value is the exclusive or of the digits above digit k.",
}


def readme(end: Configuration, first: int) -> str:
    """For the run from step `first` to this configuration."""
    table = end.space.table
    sections = {
        "The claim": _claim(end, first),
        "Cells": _cells(table),
        "The rule": _rule(table),
        "The answer": _answer(end),
        "The memory": _memory(end),
        "The program": _program(end),
    }
    parts = {title: "\n\n".join(map(_wrapped, paragraphs)) for title, paragraphs in sections.items()}
    return f"{TITLE}\n\n" + "\n".join(
        f"{title}\n{'-' * len(title)}\n\n{text}\n" for title, text in parts.items() if text
    )


def _wrapped(text: str) -> str:
    """An indented text is a table, and stays as it is."""
    if text.startswith(" "):
        return text
    return "\n\n".join(textwrap.fill(part, _WIDTH, break_long_words=False) for part in text.split("\n\n"))


def _claim(end: Configuration, first: int) -> Iterator[str]:
    steps = end.space.steps - first
    yield f"Apply the rule in rule.txt to the cells in start.cells for {steps} steps. The result is end.cells."
    if end.driver.still:
        yield "A further step changes nothing."
    if end.program:
        name = harmless(without_folders(end.program.name))
        yield f"The cells are a railway that carries out the program {name}, from step {to_digits(first)} of its run."
    if end.space.rows:
        yield (
            "The true configuration is infinite, since its registers are endless rows of equal units. The lists have "
            "all the units that this run changes, and at least one more after them, so the rest makes no difference."
        )
    if end.space.infinite:
        yield (
            "Its memory is infinite too: an endless tree of blocks, of which all but finitely many are blank. The "
            "lists have each of those that this run comes to, and each one next to one of them."
        )
    if end.space.copies and (missing := blocks_left_out(end.space)):
        yield (
            f"The machine is a tree of {end.space.copies.tree.first_row:,} blocks, and {missing:,} of them are left "
            "out, with any register behind them. The lists have each block that this run comes to, and each block "
            "next to one of those. So no cell that is left out ever changes, or sees a change. The head of each list "
            'says where it is cut off, in the lines that begin with "# cut".'
        )


def _cells(table: Table) -> Iterator[str]:
    tiling = table.tiling
    shape = "dodecahedra, {5,3,4}" if tiling is DODECAGRID else "pentagons, {5,4}, whose sides are here called faces"
    yield _LISTS.format(blank=table.symbols[0])
    yield f"The cells are right-angled {shape}. Each face of a cell has these around it:"
    yield "\n".join(f"    {face}: {_around(tiling, face)}" for face in tiling.letters)
    yield _WORDS.format(faces=tiling.letters, mirrored="".join(tiling.letters[at] for at in tiling.mirror))


def _around(tiling: Tiling, face: str) -> str:
    return " ".join(LETTERS[other] for other in RING[LETTERS.index(face)] if LETTERS[other] in tiling.letters)


def _rule(table: Table) -> Iterator[str]:
    if life.recognises(table.text):
        yield _LIFE.format(states=", ".join(table.symbols))
        if table.neighbours > len(table.tiling.letters):
            yield _VERTICES
    else:
        yield _GOLLY if golly.recognises(table.text) else _ROWS
        yield _ROTATIONS[table.tiling.name].format(*_generators())
    yield _STEP


def _generators() -> list[str]:
    """A fifth of a turn about face 0, and one about face 1."""
    return [
        "".join(LETTERS[face] for face in rotation)
        for axis, (face, image) in ((0, RING[0][:2]), (1, RING[1][:2]))
        for rotation in DODECAGRID.rotations
        if rotation[axis] == axis and rotation[face] == image
    ]


def _answer(end: Configuration) -> Iterator[str]:
    blueprint = end.blueprint
    if not blueprint:
        return
    if halt := end.halt:
        place = end.space.showing(np.array(list(end.halts), np.int64), RED)[0]
        word = end.space.atlas.word(int(end.space.indices(np.array([place]))[0]))
        yield f"The locomotive has stopped at the halt {harmless(halt)}, so the cell {word or '-'} is red, R."
    else:
        yield "The locomotive is at no halt, so this is no final answer. A register that it is changing is left out."
    if end.error:
        yield f"That is a fault of the program's, {harmless(end.error)}, so the registers mean nothing."
    holders = end.program.holders() if end.program else ()
    registers = end.read(holders)
    listed = {name: value for name, value in registers.items() if end.sensors[name].row.begun}
    if listed:
        kind = str(blueprint.register_kind)
        yield f"The head of end.cells says which cell shows each digit of each register. {_DIGITS[kind]} They show:"
        yield _values(listed)
    if others := {name: value for name, value in registers.items() if name not in listed}:
        yield "The run does not come to these registers, so they are not in the lists, and keep their values:"
        yield _values(others)
    if halt and end.program and any(place != Location(name) for name, place in end.program.places):
        yield from _python_names(end)


def _python_names(end: Configuration) -> Iterator[str]:
    names = end.namespace
    others = {name: text for name, text in names.spelt(_LONGEST_VALUE).items() if text}
    yield "The registers and the memory code Python's values, as layout/python/kinds.py in dodecarail says. They are:"
    lines = _values(names.numbers).splitlines()
    lines += [harmless(f"    {name} = {text}") for name, text in others.items()]
    yield "\n".join(lines)


def _memory(end: Configuration) -> Iterator[str]:
    sensors = end.memory_sensors
    if not sensors:
        return
    words = end.memory
    if not end.halt:
        yield "If the locomotive is loading or storing a word, that word may be left out, or show another value."
    listed: dict[str, int] = {}
    others: dict[str, int] = {}
    for address, word in words.items():
        is_whole = sum(1 for _ in sensors.letters(address)) >= len(spelling(word, sensors.registers))
        (listed if is_whole else others)[f"[{to_digits(address)}]"] = word
    if listed:
        yield f"{_LETTERS} {_SPELT_DIGITS[sensors.registers]} By address, the words show:"
        yield _values(listed)
    if others:
        yield "These words are not in the lists in full, since the run does not come to all of their letters:"
        yield _values(others)
    yield "Every other word is 0." if words else "Every word is 0."


def _values(values: dict[str, int]) -> str:
    return "\n".join(f"    {harmless(name)} = {to_digits(value)}" for name, value in values.items())


def _program(end: Configuration) -> Iterator[str]:
    if not end.recipe:
        return
    if end.recipe.values:
        given = ", ".join(f"{harmless(name)} = {to_digits(int(value))}" for name, value in end.recipe.values.items())
        yield f"At step 0 it was given {given}."
    if end.recipe.input is not None:
        yield "The lines that its input() reads are in its memory at step 0."
    lines = split_lines(end.recipe.program.text.rstrip())
    yield "\n".join(f"    | {harmless_line(line)}" for line in lines[:_LONGEST_PROGRAM])
    if len(lines) > _LONGEST_PROGRAM:
        yield f"It has {len(lines) - _LONGEST_PROGRAM} more lines."
    if end.printer:
        yield "What it prints is read from the registers on the way, and is not in these files."

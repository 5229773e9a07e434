"""A program as part of a saved machine's note."""

from functools import reduce
from operator import or_
from typing import Any, Literal

from msgspec import Struct
from msgspec.structs import astuple

from dodecarail_support.errors import quoted
from dodecarail_support.io.digits import from_digits, to_digits
from dodecarail_support.io.files import without_folders
from dodecarail_support.io.schemas import Natural, require
from layout.programs.program import Instruction, Program
from layout.python.kinds import Kind, Location


class _SavedInstruction(Struct, array_like=True, forbid_unknown_fields=True):
    label: str
    line: Natural
    operation: Literal["inc", "dec", "halt", "load", "store", "call", "return"]
    register: str
    next: Natural
    zero: Natural
    address: str = ""
    callee: Natural = 0


class _SavedLocation(Struct, array_like=True, forbid_unknown_fields=True):
    name: str
    register: str
    kinds: list[str] | None
    minus: str


class SavedProgram(Struct):
    name: str
    text: str
    instructions: list[_SavedInstruction]
    registers: list[str]
    notation: str = "own"
    inputs: list[str] | None = None
    prints: tuple[tuple[Natural, str], ...] = ()
    words: tuple[tuple[str, str], ...] = ()
    places: tuple[_SavedLocation, ...] = ()
    tags: tuple[str, ...] = ()
    input: str | None = None


def program_to_json(program: Program) -> dict[str, Any]:
    """Without its registers' start values, which are in the cells."""
    kept = {name: getattr(program, name) for name in SavedProgram.__struct_fields__}
    if not program.has_memory:  # as releases without memory can read it
        fields = Instruction._fields.index("address")
        kept["instructions"] = [each[:fields] for each in program.instructions]
    return kept | {
        "name": without_folders(program.name),
        "words": [[to_digits(address), to_digits(word)] for address, word in program.words],
        "places": [_location_to_json(name, location) for name, location in program.places],
        "tags": [kind.name for kind in program.tags],
    }


def _location_to_json(name: str, location: Location) -> list[Any]:
    kinds = None if location.kind is None else [kind.name for kind in Kind if kind & location.kind]
    return [name, location.register, kinds, location.minus]


def program_from_saved(saved: SavedProgram) -> Program:
    instructions = tuple(Instruction(*astuple(each)) for each in saved.instructions)
    targets = [0, *(target for instruction in instructions for target in instruction.targets)]
    require(max(targets) < len(instructions), "its program jumps to no instruction")
    accesses = (each for each in instructions if each.operation in ("load", "store"))
    require(all(each.register and each.address for each in accesses), "a load or a store lacks a register")
    require(all(at < len(instructions) for at, _ in saved.prints), "its program prints at no instruction")
    return Program(
        without_folders(saved.name),
        saved.text,
        instructions,
        tuple(saved.registers),
        saved.notation,
        inputs=None if saved.inputs is None else tuple(saved.inputs),
        prints=saved.prints,
        words=_words(saved),
        places=_locations(saved),
        tags=_tags(saved),
        input=saved.input,
    )


def _words(saved: SavedProgram) -> tuple[tuple[int, int], ...]:
    are_numbers = all(text.isascii() and text.isdigit() for pair in saved.words for text in pair)
    require(are_numbers, "a start word or its address is no number")
    words = {from_digits(address): from_digits(word) for address, word in saved.words}
    require(len(words) == len(saved.words), "an address has two start words")
    return tuple(words.items())


def _locations(saved: SavedProgram) -> tuple[tuple[str, Location], ...]:
    locations = {}
    for each in saved.places:
        require(each.kinds != [], f"the variable {quoted(each.name)} is of no kind")
        require(each.kinds or saved.tags, f"the variable {quoted(each.name)} is boxed, and there are no tags")
        kind = reduce(or_, map(_kind, each.kinds)) if each.kinds else None
        locations[each.name] = Location(each.register, kind, each.minus)
    require(len(locations) == len(saved.places), "a variable has two places")
    return tuple(locations.items())


def _tags(saved: SavedProgram) -> tuple[Kind, ...]:
    require(len(set(saved.tags)) == len(saved.tags), "a kind of value has two tags")
    return tuple(map(_kind, saved.tags))


def _kind(name: str) -> Kind:
    require(name in Kind.__members__, f"{quoted(name)} is no kind of value")
    return Kind[name]

"""Python's names and characters in templates, in `--set`, and in what `translate` writes."""

import re
import sys

import pytest

import dodecarail
from dodecarail import InputError
from layout.programs.names import NAME
from layout.programs.starting import checked_values, warn_of_missing
from layout.programs.templates import filled, pieces_of


def test_every_name_of_pythons_is_a_name():
    name = re.compile(NAME)
    characters = [each for each in map(chr, range(sys.maxunicode + 1)) if f"_{each}".isidentifier()]
    assert all(name.fullmatch(each) for each in characters)
    assert not any(map(name.fullmatch, ["a→b", "a+b", "a b", "a\u3000b", "-a", "a∸1"]))


@pytest.mark.parametrize("name", ["संख्या", "℘", "col·lecció", "İ"])
def test_a_translation_reads_back(name):
    program = dodecarail.parse_program(f"{name} = int(input())\n{name} += 1\nprint({name})", "p.py")
    again = dodecarail.parse_program(dodecarail.translate(program))
    assert again.notation == "own" and len(again.instructions) == len(program.instructions)
    assert len(again.every_register()) == len(program.every_register())


def test_such_a_name_has_a_start_value_and_is_loaded_and_printed():
    program = dodecarail.parse_program('संख्या = 5\na: load संख्या [संख्या] b\nb: print "{संख्या}" c\nc: halt')
    assert program.registers == ("संख्या",) and program.values == (("संख्या", 5),)
    assert filled(program.prints[0][1], dict(program.values).get) == "5\n"


def test_a_name_that_is_set_is_folded_as_python_folds_it():
    program = dodecarail.parse_program("ℓ = int(input())\nprint(ℓ + 1)", "p.py")
    assert checked_values(program, {"ℓ": 3}) == {"l": 3}


def test_the_format_c_shows_a_character():
    values = {"a": 0x1F682, "b": 10, "far": 10**30}
    assert filled("{a:c}{b:c}{a:>2c}{far:c}{b - a:c}", values.get) == "🚂\n 🚂??"
    with pytest.raises(InputError, match="no format"):
        pieces_of("{a:+c}")


def test_a_name_that_is_asked_for_is_no_slip(caplog):
    program = dodecarail.parse_program("code = int(input())\ndone = code + dune", "p.py")
    warn_of_missing(program, None)
    assert caplog.messages == ["p.py, line 2: dune was given no value; done is near"]
    caplog.clear()
    warn_of_missing(program, ["dune"])
    (message,) = caplog.messages
    assert "--set code=N" in message and "--input" in message and "near" not in message

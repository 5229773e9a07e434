"""`load`, `store`, `call` and `return`, as they are read and written."""

import pytest
from support import EXAMPLES

import dodecarail
from benchmarks.memory_programs import interpret, seeded_program
from dodecarail_support.errors import InputError
from layout.programs.program import Instruction, size_of
from layout.programs.reading import listed, parse_program, read_program

FOUR = "one: store a [p] two\ntwo: load b [p] three\nthree: call sub four\nsub: return\nfour: halt\n"


def meaning(program):
    return [each._replace(line=0) for each in program.instructions], program.values, program.prints


def test_the_four_instructions():
    program = parse_program(FOUR)
    assert program.instructions[:4] == (
        Instruction("one", 1, "store", "a", 1, address="p"),
        Instruction("two", 2, "load", "b", 2, address="p"),
        Instruction("three", 3, "call", next=4, callee=3),
        Instruction("sub", 4, "return"),
    )
    assert program.has_memory and program.notation == "own" and size_of(program) == 4
    assert program.registers == program.every_register() == ("a", "b", "p")
    assert program.reachable() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("store a [p] two", "STORE A [P] Two"),
        ("a [p] two", "a, [ p ], two"),
        ("a [p] two", "a[p]two"),
        ("sub four", "sub, four"),
        *(("\n", f"  {mark} see [1], 2/3\n") for mark in ("#", "%", ";", "//")),
        ("\n", "\r\n\r\n"),
    ],
)
def test_spelling_changes_nothing(old, new):
    text = FOUR.replace(old, new)
    assert meaning(parse_program(text)) == meaning(parse_program(FOUR))
    assert not listed(text)


def test_a_translation_reads_back_the_same():
    texts = [*map(seeded_program, range(6)), 'entry b\na: print "{x}" a\nb: load x [scratch] a']
    for program in map(parse_program, texts):
        assert meaning(parse_program(dodecarail.translate(program))) == meaning(program)
    assert "sub:   return\n" in dodecarail.translate(parse_program(FOUR))


@pytest.mark.parametrize(
    ("text", "notation", "registers", "halt"),
    [
        ("load: inc store call\ncall: dec load load return\nreturn: halt", "own", {"load": 0, "store": 1}, "return"),
        ("load inc store call\ncall inc load return\nreturn halt", "two-target", {"load": 1, "store": 1}, "return"),
        (
            "a: load+ -> b\nb: call -> c\nc: store - c, d\nd: halt",
            "two-target",
            {"load": 1, "call": 1, "store": 0},
            "d",
        ),
        ("a: inc 1 b\nb: return", "two-target", {"r1": 1}, "b"),
        ("a: inc x c\nb: halt\nc: return\nd: inc x b", "own", {"x": 1}, "c"),
    ],
)
def test_the_words_stay_free_and_a_return_alone_needs_no_memory(text, notation, registers, halt):
    program = parse_program(text)
    outcome = interpret(program)
    assert (program.notation, program.has_memory) == (notation, False)
    assert (outcome.registers, outcome.halt) == (registers, halt)


def test_the_words_stay_free_beside_memory():
    program = parse_program("store = 4\nload: store store [load] call\ncall: load call [load] return\nreturn: return")
    outcome = interpret(program)
    assert (outcome.registers, outcome.halt) == ({"call": 4, "load": 0, "store": 4}, "return")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("load b [p]", "load b p", r"line 2: 'load b p three' is not of the form `load REGISTER \[ADDRESS_REG"),
        ("load b [p]", "load b [p", "line 2: .* is not of the form `load"),
        ("load b [p]", "load [p] b", "line 2: .* is not of the form `load"),
        ("[p] three", "[p]", "line 2: .* is not of the form `load"),
        ("[p] three", "[p + 1] three", "line 2: .* is not of the form `load"),
        ("store a [p]", "store a [5]", "line 1: store takes registers, and '5' is a number"),
        ("store a [p]", "store 5 [p]", "line 1: store takes registers, and '5' is a number"),
        ("call sub four", "call sub", "line 3: .* is not of the form `call ROUTINE NEXT`"),
        ("call sub four", "call subb four", "line 3: there is no label 'subb'.*sub"),
        ("return", "return b", "line 4: .* is not of the form `return`"),
        ("return", "inc b", "line 4: .* is not of the form `inc REGISTER NEXT`"),
        ("return", "ret", "line 4: unknown instruction 'ret'"),
        ("return", "", "line 4: missing instruction"),
        ("return", "return; five: halt", "line 4: .* has two readings"),
        ("one: ", "", "line 1: .* needs a label"),
        ("four: ", "One: ", "line 5: the label 'One' is already on line 1"),
    ],
)
def test_a_slip_is_named_by_its_line(old, new, message):
    with pytest.raises(InputError, match=f"{message}.*our own notation"):
        parse_program(FOUR.replace(old, new))


@pytest.mark.parametrize("slip", ["lod b [p] y", "Stor a[p] y", "laod b [p] y", "cal y y"])
def test_a_slip_in_the_only_use_of_memory_is_told_the_right_words(slip):
    with pytest.raises(InputError, match=r"line 1: unknown instruction .* load, store, call, return"):
        parse_program(f"x: {slip}\ny: return")


@pytest.mark.parametrize(
    "text",
    [
        "load inc r0 call\ncall inc r0 load load\nreturn",
        "a: dec r0 [b] [a]\nb: inx r0 a\nc: return",
        "a: inc r0\nb: cal r0 a",
    ],
)
def test_a_slip_in_another_notation_is_not_blamed_on_memory(text):
    with pytest.raises(InputError, match=r"line 2: .*two-target"):
        parse_program(text)


def test_the_universal_machine_refuses_memory(cli):
    for command in (["run", "--on", "cambridge"], ["encode"]):
        status, _, message = cli(*command, EXAMPLES / "hanoi.rm")
        assert status and "line 3: the universal machine has no memory, and so no call" in message


def test_the_examples():
    sieve = read_program(EXAMPLES / "sieve.rm")
    for n in (*range(52), 122, 500):
        primes = [p for p in range(2, n) if all(p % factor for factor in range(2, p))]
        assert interpret(sieve, {"n": n}).registers["count"] == len(primes)
    assert interpret(read_program(EXAMPLES / "hanoi.rm"), {"n": 6}).registers == {"moves": 63, "n": 6}
    assert interpret(read_program(EXAMPLES / "store_load.rm"))[:2] == ({"a": 5, "b": 5, "p": 3}, {3: 5})

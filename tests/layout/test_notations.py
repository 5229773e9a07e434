"""Programs as people write them. The oracle is the direct interpreter, unless a test runs the cells."""

import itertools
import json
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest
from support import DATA, EXAMPLES

import dodecarail
from benchmarks.programs import interpret
from layout import parse_program, read_program
from layout.programs.starting import start_values, with_inputs
from navigation import InputError, LimitError

INPUTS = DATA / "inputs"
CASES = [case for case in json.loads((INPUTS / "index.json").read_text()) if "registers" in case]
CASES = [case for case in CASES if not case["file"].endswith(".py")]


def outcome(program, **values):
    program = with_inputs(program, values)
    return interpret(program, start_values(program, values))


def filled(program, **values):
    return {name: value for name, value in outcome(program, **values).registers.items() if value}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_files_as_people_write_them(case, tmp_path, caplog):
    text = (INPUTS / case["file"]).read_text()
    forms = [("utf-8", "\n", str), ("utf-16", "\r\n", str.upper), ("utf-8-sig", "\r", str.lower)]
    for encoding, ending, case_of in forms:
        caplog.clear()
        path = tmp_path / case["file"]
        path.write_bytes(case_of(text).replace("\n", ending).encode(encoding))
        program = read_program(path)
        assert filled(program, **case.get("set", {})) == case["registers"]
        assert len(caplog.messages) == ("warns" in case)
        assert all(case["warns"][:6] in message for message in caplog.messages)
        again = parse_program(dodecarail.translate(program))
        assert [each[2:] for each in again.instructions] == [each[2:] for each in program.instructions]
        assert dict(again.values) == start_values(program, {}) and len(caplog.messages) == ("warns" in case)


@pytest.mark.parametrize("name", ["unused_input.urm", "marble_computer.rm", "lecture_init_lines.rm"])
@pytest.mark.slow
def test_they_run_on_the_cells(name, cli):
    case = next(case for case in CASES if case["file"] == name)
    settings = [word for pair in case.get("set", {}).items() for word in ("--set", "{}={}".format(*pair))]
    status, out, _ = cli("run", INPUTS / name, "--json", *settings)
    assert status == 0
    assert {name: value for name, value in json.loads(out)["registers"].items() if value} == case["registers"]


def test_the_habits_of_the_two_target_family_mix_freely(caplog):
    """One program, which moves r3 to r0 twice over, in every mixture."""
    code = [("dec", 3, 1, 3), ("inc", 0, 2), ("inc", 0, 0), ("halt",)]
    labels = ["L{}: ", "{}: ", "{}. ", "{} ", "L{} ", ""]
    heads = ["R{r}{s}", "{r}{s}", "{s}R{r}", "{w} {r}", "{W} r{r},", "{p}({r})", "r{r} {s}"]
    tails = [" -> {}", " {}", " goto {}", " → ({})"]
    comments = ["", " % a note", " ; and so on", " // x: y"]
    mixtures = list(itertools.product(labels, heads, tails, ["L", ""], [", ", " ", " else "], [0, 1], comments))
    for label, head, tail, prefix, between, base, comment in Random(0).sample(mixtures, 1500):
        lines = []
        for at, (word, *operands) in enumerate(code):
            body = "HALT"
            if operands:
                words = {"inc": ("+", "inc", "ADD"), "dec": ("-", "deb", "SUB")}[word]
                body = head.format(r=operands[0], s=words[0], w=word, W=words[1].upper(), p=words[2])
                body += tail.format(between.join(f"{prefix}{to + base}" for to in operands[1:]))
            lines.append(label.format(at + base) + body + comment)
        assert filled(parse_program("\n".join(lines)), r3=4) == {"r0": 8}, lines
    assert caplog.messages == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("r1 = 3\nloop:\n  decjz r1 done\n  inc r0\n  jmp loop\ndone:", {"r0": 3}),
        ("r1 := 2; r2 := 10^2\na: dec r1 b c\nb: inc r2 a\nc: halt", {"r2": 102}),
        ("input: 0, 2\n(0, DEC, 1, 1, 2)\n(1, INC, 0, 0)\n(2, HALT)", {"r0": 2}),
        ("x = 2\nx- -> a, end\na: y+ -> end", {"x": 1, "y": 1}),
        ("init r1 2\ntst 1\njmp 3\nhlt\ndec 1\ninc 2\njmp 0", {"r2": 2}),
        ("registers 2 5\nJ(1,2,9)\nS(1)\nJ(1,1,1)", {"r1": 5, "r2": 5}),
        ("a;1: inc 3 b%\nb%: inc r01 //\n//: halt", {"3": 1, "r01": 1}),
        ("a: inc x b\n;c: inc y b\nb: halt", {"x": 1}),
        ("then: R0+ -> else\nelse: R0+ -> goto\ngoto: HALT", {"r0": 2}),
        ("r+ a\na: +r", {"r": 2}),
        ("(9/2, 1/3)\t1,234", {"moves": 3}),
        ("f = [9/2,\n 1/3]\n3", {"moves": 3}),
        ("(9/2)\n(1/3)", {"moves": 3}),
        ("0+B_0+* 2", {"r0": 2}),
        ("3 4\nT(2,1)", {"r1": 4, "r2": 4}),
        ("(1, 0, 2)\nL0: R0+ -> L0\nL1: R1- -> L2, L3\nL2: R0+ -> L1", {"r0": 2}),
        ("r1 = 2\n(q1, R1M, q2)\n(q2, R2M, q3)\n(q3, Stop)", {"r1": 1}),
        ("L0: R0 + > L1\nL1: h", {"r0": 1}),
        ("n = 72\n3/2", {"p3": 5, "moves": 3}),
        ("[\\frac{9}{6},\n 5 / 3]", {"p5": 1, "moves": 2}),
    ],
)
def test_other_habits(text, expected):
    assert filled(parse_program(text)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "a: dec r0 b\nb: halt",
        "a: decjz r0 a b\nb: halt",
        "dec 1 2 2\nhalt\nhalt",
        "0 1 1\n1 2 0",
        "L0: R1+ -> L1; L1: R1+ -> L2",
        "a: inc r0; goto a",
        "S(1); S(2)",
        "1/2; 3/4",
        (INPUTS / "cutland_inputs_line.urm").read_text(),
        "(q1, R1, q2, q3)\n(q2, R1P, q3)\n(q3, Stop)",
        "inc r0\nr0 = 5",
        "registers 1,000\ninc r0",
        "L1: R0+ -> 2\nL2: HALT\nq2: HALT",
    ],
)
def test_two_readings_are_refused(text):
    with pytest.raises(InputError, match=r"line \d: .*two readings: .*(, or| and) "):
        parse_program(text)


def test_an_error_names_the_notation_and_offers_no_other_instruction():
    with pytest.raises(InputError, match=r"line 2: unknown instruction .*\(read as the two-target notation\)") as error:
        parse_program("inc r0\ndecjnz r0 a")
    assert "did you mean" not in str(error.value)
    with pytest.raises(InputError, match=r"line 2: .*\(read as Cutland's notation\)"):
        parse_program("S(1)\nX(1)")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("L0: R1- -> L1, L2\nL1: R0+ -> L0", None),
        ("L0: R1- -> L1, L7\nL1: R0+ -> L0\nL2: HALT", "line 1: 'L7' is no label"),
        ("L1: R0+ -> L0\nL0: R1- -> L1, L2", "--entry L0"),
        ("0: halt\n1: inc r0 0", "--entry 1"),
        ("r5 = 1\ninc r0", "line 1: no instruction uses"),
        ("inc r0; halt", "line 1: the comment reads as instructions"),
        ("inc r0 ; increment r0\nhalt ; stop", None),
        ("a: - x b else c\nb: + x c\nc: halt", None),
        ("9/2, 1/3 3", "line 1: '3' is read as the fraction 3/1"),
        ("9/2 1/3 3\n5/2 7/5", "line 1: '3' is read as the fraction 3/1"),
        ("9/2, 1/3, 3", None),
        ("0+B_0+D", "no state D"),
        ("a: decjz r1 b\nadd r0 2\njmp a\nb: halt", "line 2: this number is read as the line"),
    ],
)
def test_warnings(text, warning, caplog):
    parse_program(text)
    assert [warning in message for message in caplog.messages] == ([True] if warning else [])


def test_entry_and_set_override_the_file(cli, tmp_path):
    (tmp_path / "p.rm").write_text("R1 = 9\nL1: R0+ -> L0\nL0: R1- -> L1, L2\n")
    status, out, err = cli("run", "p.rm", "--set", "r1=2")
    assert (status, out.splitlines()[1]) == (0, "r0 = 3") and "--entry L0" in err
    status, out, err = cli("run", "p.rm", "--entry", "l0")
    assert (status, out.splitlines()[1]) == (0, "r0 = 9") and "--entry" not in err
    assert cli("run", "p.rm", "--entry", "L5")[0] == 2
    assert filled(parse_program(cli("translate", "p.rm", "--entry", "0")[1])) == {"r0": 9}


@pytest.mark.slow
def test_a_ring_of_gotos_never_halts():
    machine = dodecarail.compile(parse_program("inc r0\na: goto b\nb: goto a"))
    machine.run()
    assert machine.never_halts and machine.registers == {"r0": 1}


def test_a_first_tuple_gives_the_entry_and_the_values(caplog):
    assert filled(read_program(INPUTS / "start_tuple.rm")) == {"r0": 4}
    assert "line 1: this is read as 'r0 = 0 r1 = 4' with 'entry 0'" in caplog.text


@pytest.mark.slow
def test_a_list_of_fractran_programs_is_for_sweep(sweep):
    with pytest.raises(InputError, match="line 2: a file holds one program; `sweep` runs"):
        read_program(INPUTS / "fractran_two_programs.txt")
    rows = sweep(INPUTS / "fractran_two_programs.txt")
    assert sorted((row["file"][-2:], row["end.moves"]) for row in rows) == [(":1", 3), (":2", 2)]
    Path("list.txt").write_text("n = 4\n[9/2, 1/3] 6\n# and\n[5/2,\n 7/5], 4\n")
    assert {row["file"]: row["end.moves"] for row in sweep("list.txt")} == {"list.txt:2": 6, "list.txt:4": 4}


def test_fractran_against_its_definition():
    rng = Random(0)
    compared = 0
    for _ in range(300):
        pairs = [(rng.randrange(1, 30), rng.randrange(2, 30)) for _ in range(rng.randrange(1, 5))]
        start = number = rng.randrange(1, 500)
        for moves in range(40):  # noqa: B007
            whole = [step for pair in pairs if (step := number * Fraction(*pair)).denominator == 1]
            if not whole:
                break
            number = int(whole[0])
        else:
            continue
        found = outcome(parse_program(f"n = {start}\n" + ", ".join(f"{a}/{b}" for a, b in pairs))).registers
        assert found.pop("moves") == moves
        for name, power in found.items():
            number = Fraction(number, int(name[1:]) ** power)
        assert number == 1
        compared += 1
    assert compared > 200


def test_fractran_on_the_cells_starts_on_two_unless_told():
    for values, expected in (
        ({}, {"p2": 0, "p3": 1, "moves": 1}),
        ({"p7": 2}, {"p2": 0, "p3": 0, "p7": 2, "moves": 0}),
    ):
        machine = dodecarail.compile(EXAMPLES / "adder.fractran", values)
        machine.run()
        assert machine.registers == expected
    with pytest.raises(InputError, match="no register 'p4'"):
        dodecarail.compile(EXAMPLES / "adder.fractran", {"p4": 1})


@pytest.mark.slow
@pytest.mark.parametrize(
    "text", ["inc r0\n" * 100_001, "1/2 " * 200_000, f"1/{2**1100} " * 100, f"1/{(10**9 + 7) ** 2}"], ids=len
)
def test_what_is_too_large_is_refused(text):
    with pytest.raises(LimitError):
        parse_program(text)


@pytest.mark.parametrize(
    "text",
    [
        "72 5/2 5/3",
        "72, 5/2, 5/3",
        "72: [5/2, 5/3]",
        "72\n5/2\n5/3",
        "2^3 * 3^2 (5/2, 5/3)",
        "n = 2³·3²\n5/2, 5/3",
        "n = 2**3 × 9\n(5) / (2), 5*7 / 3*7",
        "n = 72\n\\frac{5 \\cdot 2^{2}}{2^3}, \\frac{5}{3}",
    ],
)
def test_fractran_starts_and_factors(text):
    assert filled(parse_program(text)) == {"p5": 5, "moves": 5}


def test_fractran_takes_its_whole_number_as_an_input(cli, sweep):
    Path("a.txt").write_text("n = 7\n5/2, 5/3")
    for setting in ("n=792", "N=2^3*3^2*11"):
        registers = json.loads(cli("run", "a.txt", "--set", setting, "--json")[1])["registers"]
        assert {name: value for name, value in registers.items() if value} == {"p5": 5, "p11": 1, "moves": 5}
    assert "from 1 up" in cli("run", "a.txt", "--set", "n=0")[2]
    assert "two values" in cli("run", "a.txt", "--set", "n=4", "--set", "p2=1")[2]
    assert {row["set.n"]: row["end.moves"] for row in sweep("a.txt", {"n": [12, 13]})} == {12: 3, 13: 0}

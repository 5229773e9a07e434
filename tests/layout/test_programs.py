import itertools

import pytest
from support import EXAMPLES, MULTIPLY

from benchmarks.programs import interpret
from layout import parse_program, read_program
from navigation import InputError

NOTATIONS = sorted((EXAMPLES / "notations").glob("*.rm"))


def result(text, **values):
    return interpret(parse_program(text), values).registers


@pytest.mark.parametrize("path", NOTATIONS, ids=lambda path: path.stem)
def test_each_notation_is_recognised(path):
    assert interpret(read_program(path), {"r0": 3, "r1": 4}).registers["r0"] == 7


@pytest.mark.parametrize(
    "text",
    [
        "L0: R1- -> L1, L2\nL1: R0+ -> L0\nL2: HALT",
        "l0:r1-->l1,l9\nl1 : r 0 + - > l0",
        "L₀: R₁⁻ → L₁, L₂\nL₁: R₀⁺ → L₀",
        "L0: R_1^- -> L1, L2\nL1: R^+_0 -> L0",
        "1 deb 1 2 3\n2\tInc\t0\t1\n3 end",
        "l_0 : ( SUB ( 1 ) , l_1 , l_h ),\nl_1: (ADD(0), l0, l0)\nl_h: halt",
        "A : DEC R1, b, C\nB:inc r0 a\nc: Halt",
    ],
)
def test_spellings(text):
    assert result(text, r1=4) == {"r0": 4, "r1": 0}


@pytest.mark.parametrize("path", [MULTIPLY, *NOTATIONS], ids=lambda path: path.stem)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_encodings_case_and_line_ends_change_nothing(path, encoding, ending, tmp_path):
    text = path.read_text(encoding="utf-8").replace("⁻", "-").replace("⁺", "+").replace("→", "->")
    text = text.swapcase().replace(" ", " \t").replace("\n", "  # café … œ" + ending + ending)
    (tmp_path / "p.rm").write_bytes(text.encode(encoding))
    clean, found = read_program(path), read_program(tmp_path / "p.rm")
    assert [each[2:] for each in found.instructions] == [each[2:] for each in clean.instructions]


def cutland(code, registers):
    at = 0
    while at < len(code):
        kind, *numbers = code[at]
        m, n, at = f"r{numbers[0]}", f"r{numbers[:2][-1]}", at + 1
        if kind == "J":
            at = numbers[2] - 1 if registers[m] == registers[n] else at
        else:
            registers[n] = {"Z": 0, "S": registers[n] + 1, "T": registers[m]}[kind]
    return registers


def test_cutlands_instructions_expand_exactly_and_hide_their_scratch():
    single = [("Z", 1), ("S", 2), ("T", 1, 2), ("T", 2, 2), ("J", 1, 2, 4), ("J", 2, 1, 9), ("J", 1, 1, 4)]
    for first, second, a, b in itertools.product(single, single, range(3), range(3)):
        code = [first, second, ("S", 1), ("T", 2, 3)]
        text = "\n".join(f"{kind}({', '.join(map(str, numbers))})" for kind, *numbers in code)
        values = {"r1": a, "r2": b, "r3": 0}
        found = result(text, **values)
        expected = cutland(code, values)
        assert found == {name: expected[name] for name in found}
        assert {"r1", "r2", "r3"} == set(found)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("loop: dec r1 add done\nadd: inc r0 lop\ndone: halt", "line 2: unknown label 'lop'; did you mean 'loop'"),
        ("a: inc r0 a\n\nA: halt", "line 3: the label 'A' is repeated; it is first used on line 1"),
        ("a: dec r0 a", "line 1: missing operand"),
        ("a: inc r0 a a", "line 1: too many operands"),
        ("a: inx r0 a", "line 1: unknown instruction 'inx r0 a'; the instructions are inc"),
        ("a:", "line 1: missing instruction"),
        ("inc r0 a", "line 1: unknown label 'a'"),
        ("# nothing\n", "line 1: the program is empty"),
        ("L0: R1- -> L1", "line 1: missing operand"),
        ("L0: R1+ -> L1\nL1: R1* -> L0", "line 2: unknown instruction"),
        ("1 INC 1 2", "line 1: unknown label '2'"),
        ("1 DEB -1 1 1", "line 1: '-1' is not a register"),
        ("l0: (ADD(1), l0, l1)\nl1: HALT", "line 1: .* nondeterministic"),
        ("S(1)\nT(1)", "line 2: missing operand"),
        ("1. S(1)\n3. S(1)", "line 2: this is instruction 2"),
    ],
)
def test_faults_name_the_file_the_line_and_the_cause(text, message):
    with pytest.raises(InputError, match=f"p.rm, {message}"):
        parse_program(text, "p.rm")

"""Files that could be taken for another program: each is read rightly, or named for what it is."""

from fractions import Fraction

import pytest
from support import DATA

import dodecarail
from benchmarks.programs import interpret
from dodecarail import InputError, parse_program
from dodecarail_support.facade import inside
from dodecarail_support.io.numbers import parse_count
from layout import read_program

INPUTS = DATA / "inputs"


def code_of(text, name="program"):
    return [each[2:] for each in parse_program(text, name).instructions]


@pytest.mark.parametrize(
    ("counted", "plain"),
    [
        ("isz b\njmp 5\nstp\n\n# across\ndec b\ninc a\njmp 0", "isz b\njmp 3\nstp\ndec b\ninc a\njmp 0"),
        ("isz b\njmp 3\nstp\n# across\ndec b\ninc a\njmp 0", "isz b\njmp 3\nstp\ndec b\ninc a\njmp 0"),
        ("# move\n# b to a\nisz b\njmp 6\nstp\ndec b\ninc a\njmp 3", "isz b\njmp 3\nstp\ndec b\ninc a\njmp 0"),
        ("% add\n% them\nJ(2,3,7)\nS(1)\nS(3)\nJ(1,1,3)", "J(2,3,5)\nS(1)\nS(3)\nJ(1,1,1)"),
    ],
)
def test_jumps_that_count_comments(counted, plain, caplog):
    assert code_of(counted) == code_of(plain) and len(caplog.messages) <= 1


@pytest.mark.parametrize(
    "text",
    [
        "% skip one\nS(1)\nJ(1,1,4)\nS(2)\nS(3)",
        "% add\nJ(2,3,5)\n% both\nS(1)\nS(3)\n\nJ(1,1,1)",
        "% across\nisz b\n\njmp 3\nstp\ndec b\ninc a\njmp 0",
    ],
)
def test_comments_change_no_program_that_makes_sense(text):
    assert code_of(text) == code_of("\n".join(line for line in text.split("\n") if line[:1].isalpha()))


def test_a_tuples_last_zero_never_moves_the_start():
    with pytest.raises(InputError, match="two readings"):
        parse_program("(2,3,0)\nL0: R1- L1 L2\nL1: R0+ L0\nL2: HALT")


def test_jz_may_still_be_a_label():
    assert code_of("a dec r1 jnz jz\njnz inc r2 a\njz halt") == code_of("a: dec r1 b c\nb: inc r2 a\nc: halt")


def test_a_fault_is_not_blamed_on_a_comment_and_is_found_quickly():
    for text in ("x = n + 1  # if zero go to end\nx += [", "x:=1\n" + " " * 500_000 + "?"):
        with pytest.raises(InputError, match=r"^program, line"):
            parse_program(text)


def test_a_count_that_the_file_does_not_settle_is_named(caplog):
    assert code_of("dec a else 3\n# note\ninc b\ninc c\ndec d 0 end") == code_of(
        "dec a else 3\ninc b\ninc c\ndec d 0 end"
    )
    (message,) = caplog.messages
    assert "the instructions alone, from 0" in message and "comments too, from 0. Number the lines" in message


@pytest.mark.parametrize("word", ["H", "ARRÊT", "arre\u0302t", "Fin.", "СТОП", "停止", "रुको", "Halte!"])
@pytest.mark.parametrize(
    "form",
    [
        "L0: R2- L1 L2\nL1: R0+ L0\nL2: {}",
        "R2- 1 2\nR0+ 0\n{}",
        "1 DEB 2 2 3\n2 INC 0 1\n3 {}",
        "a: dec r2 b c\nb: inc r0 a\nc: {}",
    ],
)
def test_a_last_bare_word_is_a_halt(form, word, caplog):
    assert code_of(form.format(word)) == code_of(form.format("halt"))
    assert len(caplog.messages) == (word == "रुको")


@pytest.mark.parametrize("last", ["inc", "top", "count", "repeat", "nop", "deccount", "r1", "two words"])
def test_a_last_word_that_may_mean_something_else_is_refused(last):
    with pytest.raises(InputError):
        parse_program(f"top: inc count\n{last}")


def test_the_halting_word_may_be_a_jumps_goal_and_stand_earlier():
    assert code_of("a: dec r1 a fin\nfin") == code_of("a: dec r1 a b\nb: halt")
    assert code_of("S(1)\nJ(1,2,4)\nFIN\nS(2)\nFIN") == code_of("S(1)\nJ(1,2,4)\nHALT\nS(2)\nHALT")


def test_jumps_on_zero_and_above_keep_the_register():
    for text in ("JZ(1, 3)\nINC(2)\nHALT", "1: jnz r1 2 3\n2: inc r2\n3: halt", "1: JZ(1, 3, 2)\n2: INC(2)\n3: HALT"):
        for value in (0, 2):
            assert interpret(parse_program(text), {"r1": value}).registers == {"r1": value, "r2": int(value > 0)}


@pytest.mark.parametrize(
    "text",
    [
        r"$\left( \frac{7}{2}, \tfrac{7}{10} \right)$",
        r"\[ \bigl[ \frac72 \quad \dfrac{7}{2 \cdot 5} \bigr] \] % two",
        r"{\displaystyle \left({\frac {7}{2}},{\frac {7}{10}}\right)}",
        "\\begin{pmatrix}\n\\frac{7}{2} & \\cfrac{7}{2^{1}\\times 5} \\\\\n\\end{pmatrix}",
        r"\frac{7}{2}, \frac{7}{2^{1}5}",
        r"\frac{7{,}000}{2\,000}, \frac{7}{2^1\,5}",
        r"\frac{7}{2}, \frac{7^{1} 1^{2}}{2^1 5}",
        r"P = \{ {7 \over 2} \; {7 \over 10} \}",
    ],
)
def test_fractions_as_latex_sets_them(text, caplog):
    assert code_of(text) == code_of("7/2 7/10") and not caplog.messages


def test_tex_in_a_print_or_a_comment_changes_nothing():
    assert (
        parse_program('a: print "$\\\\frac{{1}}{{2}}$ ~" b # \\frac12\nb: halt').prints[0][1]
        == "$\\frac{{1}}{{2}}$ ~\n"
    )


def test_pairs_of_numbers(caplog):
    read_program(INPUTS / "number_pairs.rm")
    assert code_of("7 2\n7, 5", "a.FRACTRAN") == code_of("7/2 7/5")
    parse_program("7 2", "a.txt")
    assert ["many readings" in message for message in caplog.messages] == [True, False, True]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ((INPUTS / "course.loop").read_text(), "LOOP"),
        ((INPUTS / "course.goto").read_text(), "GOTO"),
        ("loop x1 do x0 = x0 + 1 end", "LOOP"),
        ("x0 := 0;\rloop x1\r  x0 := x0 + 2\rend", "LOOP"),
        ("WHILE x1 != 0 DO\n x1 := x1 - 1\nEND", "WHILE"),
        ("[A] IF X != 0 GOTO B\nY <- Y + 1", "GOTO"),
    ],
)
def test_course_programs_are_named(text, kind):
    with pytest.raises(InputError, match=f"this is a {kind} program.*Python"):
        parse_program(text)


def test_powers_are_towers():
    assert [parse_count(text) for text in ("3^2^1", "2^3^2", "2**2**3*5", "1^9^9^9", "0^0", "9^0^9")] == [
        9,
        512,
        1280,
        1,
        1,
        1,
    ]
    assert dict(parse_program("n = 2^3^2\n3/2").values) == {"p2": 9}
    with pytest.raises(dodecarail.LimitError):
        parse_count("9^9^9")


@pytest.mark.parametrize("base", [10, 12, 4])
@pytest.mark.slow
def test_the_powers_of_any_base_are_printed(base, tmp_path):
    """With 12, the last number is twice a power."""
    fractions, expected = [Fraction(base, 7), Fraction(2, 11), Fraction(base // 2, 13), Fraction(2, 17)][::-1], []
    start = number = 7**3 * 11 * 13 * (17 if base == 12 else 1)
    while fraction := next((each for each in fractions if (number * each).denominator == 1), None):
        number = int(number * fraction)
        expected += [str(k) for k in range(20) if base**k == number]
    text = " ".join(f"{each.numerator}/{each.denominator}" for each in fractions)
    dodecarail.compile(parse_program(text), n=start, powers_of=base, layout="blocks").save(tmp_path / "a.drail")
    machine = dodecarail.load(tmp_path / "a.drail")
    machine.run()
    assert machine.printed == expected == ["4"] * (base != 12) and inside(machine).recipe.powers_of == base
    assert machine.registers["p2"] == (number & -number).bit_length() - 1


def test_a_fractran_run_shows_its_number(cli):
    assert "the number is 343 (7^3)\n" in cli("run", INPUTS / "fraction_result.fractran")[1]
    out = cli("run", INPUTS / "powers_of_ten.fractran", "--set", "n=3^2^1", "--powers-of", "10", "--json")[1]
    assert '"number": 10000' in out and '"printed": ["4"]' in out
    assert "the number is 7^1000000\n" in cli("run", INPUTS / "spaced_pair.fractran", "--set", "p2=1e6")[1]

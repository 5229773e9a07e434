"""Programs that print."""

import csv
import json
import pickle
import subprocess
from pathlib import Path

import pytest
from support import ADD, COMMAND, EXAMPLES, colours_of, rewritten

import dodecarail
from automaton.driver import Choice
from dodecarail import InputError, parse_program
from dodecarail_support.facade import facade_on, inside
from layout.machines import printing
from layout.machines.watching import Watch

PRIMEGAME = EXAMPLES / "primegame.fractran"
COUNTDOWN = """\
start: print "from {n}\\nto 0" loop
loop: dec n show last
show: write "{n} " odd
odd: dec n pair last
pair: print "{n:02}" loop
last: write "end" done
done: halt
"""
LINES = ["from 5", "to 0", "4 03", "2 01", "0 end"]


def countdown(**options):
    return dodecarail.compile(parse_program(COUNTDOWN), {"n": 5}, **options)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"registers": "unary"},
        *(pytest.param({"layout": each}, marks=pytest.mark.slow) for each in ("planar", "blocks")),
    ],
    ids=str,
)
def test_the_lines_are_the_same_under_every_engine_and_layout(options):
    machine = countdown(**options)
    machines = [facade_on(dodecarail.Machine, inside(machine).copy()) for _ in range(3)]
    for machine, how in zip(machines, ({}, {"engine": "step"}, {"note_unruled": True, "prints": 3})):
        machine.run(**how)
        assert machine.printed == LINES[: how.get("prints")]
    assert colours_of(machines[0]) == colours_of(machines[1])


def test_the_numbers_are_read_from_the_cells():
    machine = countdown()
    inside(machine).sensors["n"].write(2, 3)
    machine.run()
    assert machine.printed == ["from 2", "to 0", "1 00", "end"]


@pytest.mark.slow
def test_no_line_is_lost_or_doubled_by_saving_wherever_it_stops(tmp_path):
    stops = []
    countdown().run(trace=lambda arrival: stops.append(arrival.step))
    goals = [{"steps": 0}, {"prints": 1}, *({"steps": step + more} for step in stops[2:5] for more in (-1, 0, 1))]
    for goal in goals:
        machine = countdown()
        machine.run(**goal)
        machine.save(tmp_path / "m.drail")
        resumed, copied = dodecarail.load(tmp_path / "m.drail"), pickle.loads(pickle.dumps(machine))
        for each in (resumed, copied):
            each.run()
        assert machine.printed + resumed.printed == copied.printed == LINES, goal


def test_a_print_that_an_interrupt_came_before_is_read_afterwards(monkeypatch):
    machine = countdown()
    machine.run(prints=2)
    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        look = printing.Printer.look
        patched.setattr(printing.Printer, "look", lambda self, _: look(self) if not machine.steps else _interrupt())
        machine.run()
    assert machine.steps and machine.printed == LINES[:2]
    machine.run()
    assert machine.printed == LINES


def _interrupt():
    raise KeyboardInterrupt


@pytest.mark.parametrize("method", [None, "caching", "probing"])
def test_loops_that_print_nothing_are_skipped_but_never_a_print(method):
    text = 'a: dec n b c\nb: inc m a\nc: print "{m}" d\nd: dec m e f\ne: inc n d\nf: inc n a'
    machine = dodecarail.compile(parse_program(text), {"n": 10**15})
    lines = []
    watch = Watch(inside(machine), "b", 7 * 10**15 + 30, on_line=lines.append)
    watch.run(None, Choice(method=method))
    assert watch.reached and lines == [str(10**15 + turn) for turn in range(7)]
    assert machine.registers["m"] == 30 - sum(range(7)) - 1


def test_a_line_without_end_is_cut(monkeypatch):
    monkeypatch.setattr(printing, "LONGEST_LINE", 5)
    machine = dodecarail.compile(parse_program('a: write "xy" a'))
    machine.run(prints=2)
    assert machine.printed == ["xyxyx", "yxyxy"]


def test_the_command_line(cli):
    Path("p.rm").write_text(COUNTDOWN)
    status, out, _ = cli("run", "p.rm", "--set", "n=5")
    assert status == 0 and out.startswith("\n".join([*LINES, "halted at done"]))
    first = json.loads(cli("run", "p.rm", "--set", "n=5", "--prints", "3", "-o", "m.drail", "--json")[1])
    rest = json.loads(cli("run", "m.drail", "--json")[1])
    assert (first["printed"], first["halted"], rest["printed"]) == (LINES[:3], False, LINES[3:])
    for arguments, message in (
        (("p.rm", "--prints", "0"), "at least 1"),
        ((ADD, "--prints", "1"), "never prints"),
        ((PRIMEGAME, "--powers-of", "1"), "from 2 up"),
        ((ADD, "--powers-of", "2"), "not FRACTRAN"),
        (("m.drail", "--powers-of", "2"), "needs a program"),
        (("p.rm", "--on", "cambridge"), "universal machine"),
    ):
        status, _, err = cli("run", *arguments)
        assert status == 2 and message in err


def test_control_characters_are_escaped_for_a_terminal(cli):
    Path("p.py").write_text("print('a\\x1b[2J\\rb\\tc é')", encoding="utf-8")
    assert cli("run", "p.py")[1].startswith("a\\x1b[2J\\rb\tc é\n")
    assert json.loads(cli("run", "p.py", "--json")[1])["printed"] == ["a\x1b[2J\rb\tc é"]


@pytest.mark.slow
def test_a_closed_pipe_ends_the_run_cleanly(tmp_path):
    (tmp_path / "up.rm").write_text('a: print "{n}" b\nb: inc n a')
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "cwd": tmp_path}
    with subprocess.Popen([*COMMAND, "run", "up.rm", "-o", "m.drail"], **pipes) as process:
        assert [process.stdout.readline() for _ in range(2)] == ["0\n", "1\n"]
        process.stdout.close()
        assert process.wait(120) == 0 and "rror" not in process.stderr.read()
    assert dodecarail.load(tmp_path / "m.drail").registers["n"] >= 2


def test_a_sweep_keeps_the_first_lines_as_text_and_skips_the_rest(sweep):
    Path("p.rm").write_text('a: print "={n}" b\nb: dec n a c\nc: halt')
    rows = {row["set.n"]: row for row in sweep("p.rm", {"n": [1, 10**12]}, output="out.csv")}
    assert rows[1]["printed"] == "=1\n=0" and rows[10**12]["halted"]
    assert len(rows[10**12]["printed"]) == 1001 and rows[10**12]["printed"].endswith("…")
    with open("out.csv", encoding="utf-8") as sheet:
        assert "'=1\\n=0" in {row["printed"] for row in csv.DictReader(sheet)}
    assert sweep("p.rm", {"n": [1]}, output="out.csv") == []


@pytest.mark.slow
def test_primegame_prints_the_primes():
    machine = dodecarail.compile(PRIMEGAME, powers_of=2)
    machine.run(prints=1)
    assert machine.registers["moves"] == 19
    machine.run(prints=24)
    assert machine.printed == [str(n) for n in range(2, 100) if all(n % d for d in range(2, n))]


def test_a_prime_that_no_fraction_has_spoils_every_power():
    for start, lines in ((9, ["2"]), (9 * 7, [])):
        machine = dodecarail.compile(parse_program("2/3"), {"n": start}, powers_of=2)
        machine.run()
        assert machine.printed == lines


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "name"),
    [
        (COUNTDOWN, "p.rm"),
        ("n = 2\nN = 3\nprint(f'\"{n - N:+4}\" # {{%; “a”}} \\\\ \\u200b ²', N > n, end='')\nprint()", "p.py"),
        ('inc r1\nPRINT “R1 is {R1}” ; so it is\nwrite "{1}"\nhalt', "p.txt"),
    ],
)
def test_translate_reads_back_with_its_prints(text, name):
    program = parse_program(text, name)
    again = parse_program(dodecarail.translate(program))
    machines = [dodecarail.compile(each) for each in (program, again)]
    for machine in machines:
        machine.run()
    assert machines[0].printed == machines[1].printed != [] and machines[0].instructions == machines[1].instructions


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a: print r1 a", "too many operands"),
        ("a: print a", "double quotes"),
        ('a: print "{r1" a', "brace without its mate"),
        ('a: print "{r1 + r2}" a', "not like"),
        ('a: print "{r1:.2f}" a', "no format"),
        ('a: print "\\q" a', "unknown escape"),
        ('a: print "x" b', "unknown label"),
    ],
)
def test_a_faulty_print_is_refused_by_line(line, message):
    with pytest.raises(InputError, match=f"line 2: .*{message}"):
        parse_program(f"z: inc r1 a\n{line}")


@pytest.mark.parametrize("prints", [[[99, "x"]], [[0, "{nobody}"]], [[0, "{"]], [[0, "{n:999999999}"]]])
def test_saved_prints_are_held_against_the_machine(prints, tmp_path):
    countdown().save(path := tmp_path / "m.drail")
    rewritten(path, lambda header: header["note"]["program"].update(prints=prints))
    with pytest.raises(InputError, match=r"m\.drail"):
        dodecarail.load(path)

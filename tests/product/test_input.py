"""`--input`, and `translate --ir`."""

import io
import json
import sys
from pathlib import Path

import pytest
from support import ADD, machine_of

import dodecarail
from dodecarail import InputError, LimitError
from dodecarail.viewer.live.editing import rebuilt, source_of
from dodecarail_support.facade import facade_on, inside
from layout.progress import silent

ECHO = "first = input()\nsecond = input()\n"
BOTH = "n = int(input())\nword = input()\nn += len(word)\n"


@pytest.fixture
def echo(cli):
    Path("echo.py").write_text(ECHO)
    return "echo.py"


@pytest.mark.slow
@pytest.mark.parametrize(("encoding", "end"), [("utf-8-sig", "\n"), ("utf-16", "\r\n"), ("cp1252", "\r")])
def test_the_lines_may_be_in_any_encoding(cli, echo, encoding, end):
    Path("in.txt").write_bytes(f"# café {end}€".encode(encoding))
    status, out, err = cli("run", echo, "--input", "in.txt", "--json")
    assert status == 0, err
    assert json.loads(out)["variables"] == {"first": "# café ", "second": "€"}


def test_they_may_come_from_standard_input_and_stay_in_a_saved_machine(cli, echo, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"one\n\nthree\n")))
    assert cli("compile", echo, "--input", "-", "-o", "m.drail")[0] == 0
    assert cli("run", "m.drail")[1].splitlines()[1:] == ["first = 'one'", "second = ''"]


@pytest.mark.slow
def test_a_name_that_is_set_takes_no_line(caplog):
    for values, text in (({"N": 40}, "ab"), (None, "40\nab")):
        machine = dodecarail.compile(dodecarail.parse_program(BOTH, "p.py"), values, input=text)
        machine.run()
        assert (machine.registers, machine.variables) == ({"n": 42}, {"word": "ab"})
    assert not caplog.messages


@pytest.mark.slow
@pytest.mark.parametrize("is_saved", [False, True])
def test_the_viewer_starts_again_with_them(tmp_path, is_saved):
    machine = dodecarail.compile(dodecarail.parse_program(BOTH, "p.py"), {}, input="40\nab")
    if is_saved:
        machine.save(tmp_path / "m.drail")
        machine = dodecarail.load(tmp_path / "m.drail")
    source = source_of(inside(machine))
    again = facade_on(dodecarail.Machine, rebuilt(inside(machine), source["text"] + "n += 1", source["inputs"], silent))
    again.run()
    assert again.registers == {"n": 43}


@pytest.mark.slow
def test_a_sweep_tells_one_input_from_another(sweep):
    Path("p.py").write_text(BOTH)
    for text, ends in (("ab", [3, 4]), ("abc", [4, 5]), ("ab", [])):
        assert sorted(row["end.n"] for row in sweep("p.py", n=[1, 2], input=text, output="rows.csv")) == ends


def test_a_translation_has_them_as_start_words(cli, echo):
    Path("in.txt").write_text("ab\ncd\n")
    text = cli("translate", echo, "--input", "in.txt")[1]
    assert text == dodecarail.translate(echo, input="ab\ncd\n")
    words = [word for _, word in dodecarail.parse_program(text).words]
    assert set(map(ord, "abcd")) <= set(words)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", ADD, "--input", "in.txt"], "is not Python"),
        (["translate", ADD, "--input", "in.txt"], "is not Python"),
        (["sweep", ADD, "--input", "in.txt", "-o", "rows.csv"], "is not Python"),
        (["translate", ADD, "--ir"], "is not Python"),
        (["run", "m.drail", "--input", "in.txt"], "needs a Python program"),
        (["sweep", "m.drail", "--input", "in.txt", "-o", "rows.csv"], "needs a Python program"),
        (["stats", "echo.py", "--input", "none.txt"], "cannot read none.txt"),
        (["export", "echo.py", "--input", "long.txt", "-o", "out"], "the limit is 200,000"),
        (["view", "echo.py", "--input", "in.html", "-o", "in.html"], "would replace the input"),
        (["sweep", "echo.py", "--input", "in.csv", "-o", "in.csv"], "would replace the input"),
        (["draw", "echo.py", "--input", "-", "-o", "p.svg"], "limit of 1 MiB"),
    ],
)
def test_what_cannot_be_given_lines_says_so(cli, echo, monkeypatch, arguments, message):
    for name in ("in.txt", "in.html", "in.csv", "long.txt"):
        Path(name).write_text("1\n" * (100_001 if name == "long.txt" else 1))
    machine_of(ADD, layout="blocks").save("m.drail")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"1" * 2_000_000)))
    status, _, err = cli(*arguments)
    assert status == 2 and message in err


def test_in_python_it_is_text_and_a_register_may_still_have_that_name():
    assert dodecarail.compile("a: inc input b\nb: halt", input=5, layout="blocks").registers == {"input": 5}
    for given in (["1", "2"], Path("in.txt"), b"1"):
        with pytest.raises(InputError, match="the text of the lines"):
            dodecarail.compile(dodecarail.parse_program(ECHO, "p.py"), input=given)
    with pytest.raises(LimitError):
        dodecarail.translate(dodecarail.parse_program(ECHO, "p.py"), input="x" * 200_001)


def test_the_ir_is_printed(cli):
    Path("p.py").write_text("def twice(k):\n    return twice(k - 1) + 2 if k else 0\nanswer = twice(n)\n")
    status, out, _ = cli("translate", "p.py", "--ir")
    assert status == 0 and out == dodecarail.translate("p.py", ir=True)
    assert "twice" in out and " dec " not in out


@pytest.mark.slow
def test_a_program_that_is_given_no_lines_is_told_how_to_get_them(cli):
    Path("p.py").write_text("print(input())")
    Path("none.txt").write_text("")
    assert "with --input FILE" in cli("run", "p.py")[2]
    said = cli("run", "p.py", "--input", "none.txt")[2]
    assert "EOFError on line 1" in said and "--input" not in said

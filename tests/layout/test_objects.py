"""Python's values, read from registers and words that are laid out by hand."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import pytest

import dodecarail
from layout import parse_program
from layout.python.kinds import HEAP_STRIDE, INTEGER, Kind, Location
from layout.python.objects import CUT, Namespace

TAGS = tuple(Kind)
VIEWS = {type({}.keys()): Kind.KEYS, type({}.values()): Kind.VALUES, type({}.items()): Kind.ITEMS}


def box(kind, payload=0):
    return payload * len(TAGS) + TAGS.index(kind)


class Image:
    """A heap as `runtime/heap.py` describes it. Each dictionary and each set has had something removed."""

    def __init__(self):
        self.heap = [0]
        self.known = {}

    @property
    def words(self):
        return {HEAP_STRIDE * address: word for address, word in enumerate(self.heap) if word != 0}

    def put(self, *words):
        self.heap += words
        return len(self.heap) - len(words)

    def boxed(self, value):
        if value is None:
            return box(Kind.NONE)
        if isinstance(value, int):
            return box(Kind.BOOL if type(value) is bool else Kind.NEGATIVE if value < 0 else Kind.NATURAL, abs(value))
        if isinstance(value, str) and len(value) == 1:
            return box(Kind.CHAR, ord(value))
        if callable(value):
            return box(Kind.FUNCTION, self.put(1, 0))
        if type(value) in VIEWS:
            return box(VIEWS[type(value)], self.boxed(dict(value.mapping)) // len(TAGS))
        if id(value) not in self.known:
            self._add(value)
        return self.known[id(value)][0]

    def _add(self, value):
        kind = Kind["TEXT" if isinstance(value, str) else type(value).__name__.upper()]
        address = self.put(*[0] * (1 + len(value) if kind in Kind.TEXT | Kind.TUPLE else 3))
        self.known[id(value)] = box(kind, address), value
        if kind is Kind.RANGE:
            head = [self.boxed(each) for each in (value.start, value.stop, value.step)]
        elif kind in Kind.TEXT | Kind.TUPLE:
            head = [len(value), *map(ord if kind is Kind.TEXT else self.boxed, value)]
        elif kind is Kind.LIST:
            head = [len(value), self.put(*map(self.boxed, value)), len(value)]
        elif kind is Kind.SET:
            head = [len(value), self.put(0, box(Kind.END), *map(self.boxed, value), 0), len(value) + 3]
        else:
            entries = [self.boxed(each) for entry in value.items() for each in entry]
            head = [len(value), self.put(0, self.boxed(9), *entries), len(value) + 1]
        self.heap[address : address + len(head)] = head

    def namespace(self, **registers):
        return Namespace([(name, Location(name, None)) for name in registers], TAGS, registers.get, lambda: self.words)


def namespace_of(**values):
    image = Image()
    return image.namespace(**{name: image.boxed(value) for name, value in values.items()})


@pytest.mark.parametrize(
    ("value", "as_json"),
    [
        (None, None),
        ("é", "é"),
        ("", ""),
        ("it's\0\n\ud800", "it's\0\n\ud800"),
        ([], []),
        ([1, -2, True, None, [2**70]], [1, -2, True, None, [2**70]]),
        (((), (1,), (1, "a")), [[], [1], [1, "a"]]),
        ([set(), {3, 1}], [[], [1, 3]]),
        ([range(3), range(5, -5, -4)], [[0, 1, 2], [5, 1, -3]]),
        (
            {"ab": {}, "c": 1, -2: 2, True: 3, None: 4, (1, "x"): 5},
            {"ab": {}, "c": 1, "-2": 2, "true": 3, "null": 4, "(1, 'x')": 5},
        ),
        ([{1: 2}.keys(), {1: 2}.values(), {1: 2, 3: 4}.items()], [[1], [2], [[1, 2], [3, 4]]]),
    ],
    ids=ascii,
)
def test_each_kind_has_its_json_and_cpythons_repr(value, as_json):
    names = namespace_of(x=value)
    assert json.dumps(names.variables()) == json.dumps({"x": as_json})
    assert names.spelt(1000) == {"x": repr(value)} and not names.numbers


def test_numbers_functions_and_names_without_a_value_are_no_variables():
    names = namespace_of(a=-3, b=True, f=len, fs=[len])
    assert json.dumps(names.numbers) == '{"a": -3, "b": 1}' and names.variables() == {"fs": ["<function>"]}
    places = {
        "unset": Location("zero", None),
        "no_list_yet": Location("zero", Kind.LIST),
        "signed": Location("zero", INTEGER, "two"),
        "always_zero": Location(""),
        "truth": Location("one", Kind.BOOL),
        "none": Location("", Kind.NONE),
        "character": Location("two", Kind.CHAR),
        "half_way": Location("two", minus="changing"),
    }
    names = Namespace(places.items(), TAGS, {"zero": 0, "one": 1, "two": 2}.get, dict)
    assert names.numbers == {"signed": -2, "always_zero": 0, "truth": 1} and names.changing == ["half_way"]
    assert names.variables() == {"none": None, "character": "\2"}


def test_a_cycle_is_cut_and_a_shared_part_is_not():
    ring = [1, {}]
    ring[1]["back"] = ring
    names = namespace_of(ring=ring, grid=[[0] * 500] * 500)
    assert names.variables() == {"ring": [1, {"back": CUT}], "grid": [[0] * 500] * 500}
    assert names.spelt(12) == {"ring": "[1, {'bac...", "grid": "[[0, 0, 0..."}
    assert names.spelt(100)["ring"] == repr(ring)


def test_a_very_deep_value_is_cut():
    image = Image()
    chain = image.boxed(None)
    for _ in range(10_000):
        chain = box(Kind.TUPLE, image.put(1, chain))
    names = image.namespace(chain=chain)
    assert json.dumps(names.variables()["chain"]) == f'{"[" * 100}"..."{"]" * 100}'
    assert len(names.spelt(10**6)["chain"]) < 400


def test_what_a_few_words_stand_for_is_cut(monkeypatch):
    monkeypatch.setattr("layout.python.objects._MOST_REPEATED", 10_000)
    lists = dictionaries = "ab"
    for _ in range(80):
        lists, dictionaries = [lists, lists], {1: dictionaries, 2: dictionaries}
    huge = {"lists": lists, "dictionaries": dictionaries, "texts": ["x" * 10**5] * 10**4, "far": range(9**999, 10**999)}
    names = namespace_of(first=range(10**30), **huge, held=list(range(20_000)), small=range(3))
    variables = names.variables()
    assert variables["first"] == [*range(10_000), CUT]
    assert all(CUT in (text := json.dumps(variables[name])) and len(text) < 200_000 for name in huge)
    assert variables["held"] == list(range(20_000)) and variables["small"] == [0, 1, 2]
    assert all(len(text) <= 100 for text in names.spelt(100).values())


def test_any_damaged_word_gives_a_value_or_none(monkeypatch):
    monkeypatch.setattr("layout.python.objects._LONGEST_GAP", 1000)
    image = Image()
    whole = image.boxed([1, "text", (None, "c"), {"key": {1, 2}}, range(2, 9, 3), {1: 2}.items()])
    sound = image.namespace(x=whole).variables()
    unreadable = 0
    for address, word in enumerate(image.heap):
        for damage in (None, 0, word + 1, 10**30 * len(TAGS), *(box(kind, address) for kind in TAGS), 10**30 + 1):
            image.heap[address] = damage
            names = image.namespace(x=whole)
            found = names.variables()
            json.dumps([found, names.spelt(100)])
            unreadable += not found
            assert damage is not None or found in ({}, sound)
        image.heap[address] = word
    assert unreadable > 100


@pytest.fixture(scope="module")
def program():
    """It leaves n at 0 less its input, xs a list, `late` without a value, and `bad` a list that is half written."""
    image = Image()
    values = {"xs.box": image.boxed([-1, "two", *range(50)]), "bad.box": box(Kind.LIST, image.put(2, 900, 2))}
    return replace(
        parse_program("one: dec n two done\ntwo: inc n.minus one\ndone: halt"),
        notation="python",
        registers=("bad", "late", "n", "xs"),
        values=tuple(values.items()),
        words=tuple(image.words.items()),
        places=(
            ("bad", Location("bad.box", None)),
            ("late", Location("late", Kind.LIST)),
            ("n", Location("n", minus="n.minus")),
            ("xs", Location("xs.box", None)),
        ),
        tags=TAGS,
    )


@pytest.mark.slow
def test_the_reports_show_them_from_the_cells(program, cli, sweep):
    machine = dodecarail.compile(program, n=2, layout="blocks")
    machine.save("m.drail")
    variables = {"xs": [-1, "two", *range(50)]}
    machine.run()
    assert (machine.registers, machine.variables) == ({"n": -2}, variables)

    result = json.loads(cli("run", "m.drail", "--json")[1])
    assert (result["registers"], result["variables"]) == ({"n": -2}, variables) and "memory" not in result
    status, out, _ = cli("run", "m.drail", "--trace")
    assert status == 0 and ": done n=-2" in out
    cut = f"xs = {repr(variables['xs'])[:97]}..."
    assert out.splitlines()[-3:] == ["bad cannot be read from the memory", "n = -2", cut]
    assert cli("run", "m.drail", "--steps", 1)[1].splitlines()[1:] == ["n = 2"]

    for expected in (2, 0):
        assert len(sweep("m.drail", n=[1, 3], output="rows.csv")) == expected
    rows = csv.DictReader(Path("rows.csv").read_text("utf-8").splitlines())
    assert sorted((row["end.n"], row["end.xs"], row["end.late"]) for row in rows) == [("-1", "", ""), ("-3", "", "")]


def test_a_huge_negative_number_is_shown_in_brief(program):
    machine = dodecarail.compile(replace(program, values=(("n.minus", 10**5000),)), layout="blocks")
    assert repr(machine) == "<Machine at step 0, n=-1.000e5000>"


def test_a_compiled_programs_names_are_cpythons():
    text = "n = 2 - 5\nok = n < 0\nxs = [n, 'ab', (None, ok)]\nd = {1: xs}\nxs[0] = {4}\nif not ok:\n    never = []\n"
    machine = dodecarail.compile(parse_program(text, "p.py"))
    machine.run()
    xs = [[4], "ab", [None, True]]
    assert (machine.registers, machine.variables) == ({"n": -3, "ok": 1}, {"d": {"1": xs}, "xs": xs})


def test_an_export_gives_both_the_registers_and_what_they_stand_for(tmp_path):
    program = replace(
        parse_program("one: inc n.minus two\ntwo: inc c done\ndone: halt"),
        notation="python",
        registers=("c", "n"),
        places=(("c", Location("c", Kind.CHAR)), ("n", Location("n", minus="n.minus"))),
    )
    result = dodecarail.compile(program).export(tmp_path)
    assert (result["registers"], result["variables"]) == ({"n": -1}, {"c": "\1"})
    readme = (tmp_path / "README.txt").read_text("utf-8")
    assert "    n.minus = 1\n" in readme and "    n = -1\n    c = '\\x01'\n" in readme
    assert "digit 0 of n.minus is 1 if" in (tmp_path / "end.cells").read_text("utf-8")


@pytest.mark.slow
def test_a_name_may_be_negative_on_the_universal_machine():
    program = replace(
        parse_program("one: inc r1 done\ndone: halt"), registers=("r0",), places=(("r0", Location("r0", minus="r1")),)
    )
    machine = dodecarail.compile(program, on="cambridge")
    assert machine.registers == {}
    machine.run()
    assert machine.registers == {"r0": -1}

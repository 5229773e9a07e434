"""The real skipper on made-up machines, held to following each visit unit by unit.

These machines have no cells, so a case takes milliseconds. Their programs are written like this:

    +x      add 1 to the row x, which is unary; a capital letter is a row with a Gray code
    -x      take 1 from x, unless it is found at zero
    x( )    take 1 from x and do what is in the brackets, until x is found at zero
    ~1  !1  flip the switch 1, or set it whatever it was
    1? )    do what follows if the switch 1 is set
    ~X      flip the control's note of the parity of X, so that it takes the wrong port
    *( ) .  do what is in the brackets for ever; and halt
"""

from itertools import product
from random import Random
from types import SimpleNamespace

import numpy as np
import pytest

from automaton.engines.leaping.counting.counters import Gray, counter_of
from automaton.engines.leaping.counting.open_rows import OpenRows
from automaton.engines.leaping.counting.scheduler import Scheduler
from automaton.engines.leaping.counting.skipper import Skipper
from automaton.engines.leaping.following import fingers
from automaton.engines.leaping.following.approaches import Approach, Walk
from automaton.engines.leaping.following.bits import Bits, Change, WorkingBits
from automaton.engines.leaping.following.follower import Budget
from automaton.engines.leaping.following.moves import STAY, BlockPort, Move
from automaton.engines.leaping.following.parts import InRow
from automaton.engines.leaping.following.runs import linked, listed, travel
from automaton.tally import AWAITED, COUNTED, Tally
from dodecarail_support.gray import to_gray

UP, DOWN, FLIP, SEARCH = (BlockPort(number, (), STAY, ()) for number in range(4))
DONE, NONE = (BlockPort(number, (), 0, ()) for number in range(4, 6))
BLANK, ONE, ZERO, DAMAGED, MARK = 0, 2, 4, 8, 16  # a damaged unit has no moves, and a mark changes none
UNARY = {(BLANK, UP): (ONE, DONE), (BLANK, DOWN): (BLANK, NONE), (ONE, NONE): (BLANK, DONE)}
UNARY |= {(ONE, port): (ONE, port) for port in (UP, DOWN, DONE)}
GRAY = {(BLANK, FLIP): (ONE, DONE), (ONE, FLIP): (ZERO, DONE), (ZERO, FLIP): (ONE, DONE)}
GRAY |= {(BLANK, SEARCH): (BLANK, NONE), (ONE, SEARCH): (ONE, FLIP), (ONE, DONE): (ONE, DONE)}
GRAY |= {(ZERO, port): (ZERO, port) for port in (SEARCH, DONE, NONE)}
WAYS = ("probing", "caching", "guarding")
SWITCHES, ODD, CALLERS = 1, 2, 3  # words of the control's bits, after the skipper's own. Each row has a caller.


class Unit:
    blank = BLANK

    def __init__(self, table):
        rng = Random(0)
        self.moves = {key: Move(*move, rng.randrange(50, 400)) for key, move in table.items()}
        for (state, port), move in list(self.moves.items()):
            self.moves[state | MARK, port] = move._replace(state=move.state | MARK)

    def move(self, state, port):
        return self.moves.get((state, port))


def row_of(name, value, damaged=None):
    runs = [(ONE, value)]
    if name.isupper():
        runs = [(ONE if to_gray(value) >> place & 1 else ZERO, 1) for place in range(value.bit_length())]
    if damaged:
        runs += (BLANK, damaged - sum(count for _, count in runs)), (DAMAGED, 1)
    return linked(runs[::-1])


class Machine:
    """It stands for the `Parts` and the `Approaches`. A position is the row that has replied, and its reply."""

    trip_walker = None
    parities = steps = 0

    def __init__(self, program, values, damaged=None):
        self.code = program.split()
        self.other_end, opened = {}, []
        for at, word in enumerate(self.code):
            if word[-1] in "(?":
                opened.append(at)
            elif word == ")":
                self.other_end |= {at: opened[-1], opened.pop(): at}
        self.names = sorted(set(filter(str.isalpha, program)))
        unary, gray = Unit(UNARY), Unit(GRAY)
        self.units = [gray if name.isupper() else unary for name in self.names]
        self.rows = [row_of(name, values.get(name, 0), (damaged or {}).get(name)) for name in self.names]
        odd = sum((values.get(name, 0) & name.isupper()) << row for row, name in enumerate(self.names))
        self.bits = Bits("q", [0, 0, odd, *[0] * len(self.names)])
        self.words = len(self.bits)
        self.position = "start"
        self.space = SimpleNamespace(steps=0, tally=Tally())
        self.space.tally.choose(COUNTED, np.arange(len(self.code)))
        self.space.tally.choose(AWAITED, np.array([1]))

    @property
    def state(self):
        counted = self.space.tally.counted
        return self.position, self.bits[SWITCHES:].tolist(), [list(listed(runs)) for runs in self.rows], counted

    def exit(self, row, reply):
        return row, reply

    def at(self, position, bits):
        words = WorkingBits(bits)
        end, steps, passed = self.take(position, words)
        return Approach(end, words.reads, words.account().change, steps, passed)

    def take(self, position, words):
        """To the next row. It passes one watched cell, which has the number of the instruction that goes there."""

        def read(word, mask):
            words.note_read({word: mask})
            return words.quick_values[word] & mask

        def flip(word, mask):
            read(word, mask)
            words.flip({word: mask})

        if position == "halt":
            return Walk(position, 0, ())
        at = 0
        if position != "start":
            row, reply = position
            at = read(CALLERS + row, 255)
            at = 1 + (self.other_end.get(at, at) if reply is NONE else at)
            if reply is DONE and self.names[row].isupper():
                flip(ODD, 1 << row)
        while at < len(self.code) and (word := self.code[at]) != ".":
            if word == "*(":
                at += 1
            elif word == ")":
                at = self.other_end[at] if self.code[self.other_end[at]][-1] == "(" else at + 1
            elif word[-1] == "?":
                at = 1 + (at if read(SWITCHES, 1 << int(word[0])) else self.other_end[at])
            elif word[0] == "~":
                flip(*((ODD, 1 << self.names.index(word[1])) if word[1].isalpha() else (SWITCHES, 1 << int(word[1]))))
                at += 1
            elif word[0] == "!":
                words.apply(Change.by_masks(*[{SWITCHES: 1 << int(word[1])}] * 2))
                at += 1
            else:
                name = word.strip("+-(")
                row, rises = self.names.index(name), word[0] == "+"
                port = UP if rises else DOWN
                if name.isupper():
                    port = SEARCH if rises == bool(read(ODD, 1 << row)) else FLIP
                words.apply(Change.by_masks({CALLERS + row: 255}, {CALLERS + row: at}))
                return Walk(InRow(row, port), 10 + at, (at,))
        return Walk("halt", 1, ())

    def follow(self):
        """One visit. Returns whether it could."""
        words = WorkingBits(self.bits)
        position, steps, passed = self.take(self.position, words)
        if isinstance(position, InRow):
            row, port = position
            trip = travel(self.units[row], None, self.rows[row], port, None)
            if trip.inner or trip.port.inward:
                return False
            position, self.rows[row] = (row, trip.port), trip.outer
            steps += trip.steps
        self.position, self.bits = position, words.bits
        self.space.steps += steps
        self.space.tally.add(len(passed), 0)
        return steps > 0


def history_of(machine, visits):
    history = {0: machine.state}
    while len(history) < visits and machine.follow():
        history[machine.space.steps] = machine.state
    return history


def skip(skipper, machine, budget):
    skipper.enter(budget)
    while skipper.go_on():
        pass
    skipper.leave()
    machine.space.steps += budget.taken
    machine.space.tally.add(budget.counted, 0)


def require_as_followed(program, values, damaged=None, ways=WAYS, visits=5000):
    """Wherever the skipper stops, the machine is as it was at that step. Each way runs it whole, and then in parts."""
    history = history_of(Machine(program, values, damaged), visits)
    end = max(history)
    is_cut = len(history) == visits
    for way, in_parts in product(ways, (False, True)):
        machine = Machine(program, values, damaged)
        skipper = Skipper(machine, machine, 1 << 30, way)
        if in_parts:
            machine.follow()  # so that it begins within a loop
        while (now := machine.space.steps) < end:
            if in_parts:
                skipper._mode = way if now > end // 3 else "probing"  # so that the kernel has loops that Python kept
                budget = Budget(min(end // 5, end - now), 25)
            else:  # if it ends by itself, just the conditions are to stop it
                budget = Budget(end - now if is_cut else 9 * end, None)
            skip(skipper, machine, budget)
            assert machine.state == history.get(machine.space.steps), way
            assert budget.steps >= 0 and budget.awaited != 0, way
            machine.follow()
        assert is_cut or not skipper.endless, way


def times(row, body):
    """Do it as often as the row says, and restore the row."""
    return f"{row}( +t {body} ) t( +{row} )"


def cases(table):
    """Each is a program, its values, and the place of a damaged unit in any row."""
    return pytest.mark.parametrize("case", table.values(), ids=list(table))


@cases(
    {
        "a row runs out": ("n( -x -x -x )", {"n": 40, "x": 50}),
        "a row comes to its limit": ("n( +x )", {"n": 90}, {"x": 40}),
        "its very first turn would pass the limit": ("n( +x +x +x -x -x -x )", {"n": 90, "x": 37}, {"x": 40}),
        "popcount costs do not cancel": ("n( +X +X +X -X )", {"n": 90}),
        "a row that was found at zero is not": (f"m( {times('a', '+n')} n( -x ) +x +x )", {"m": 4, "a": 12}),
    }
)
def test_a_simple_loop_is_as_followed_if(case):
    require_as_followed(*case)


@cases(
    {
        "a turn flips a switch that it reads": ("n( 0? +x ) ~0 )", {"n": 41}),
        "a turn sets a switch that was not set": ("n( +x !0 )", {"n": 41}),
        "only the row knows its parity": ("n( +X ~X )", {"n": 41, "X": 6}),
        "an exit leads to other traces": (f"m( {times('a', '+n')} n( x( ) 0? +y ) z( ) ) ~0 )", {"m": 9, "a": 9}),
        "a kept loop sets a switch": (f"m( {times('a', '+n')} n( 1? !0 ) x( ) !1 ) ~0 ~1 )", {"m": 4, "a": 12}),
    }
)
def test_a_trace_is_as_followed_if(case):
    require_as_followed(*case)


@cases(
    {
        "a row runs out": (f"n( {times('a', '-x')} )", {"n": 60, "a": 3, "x": 100}),
        "a row comes to its limit": (f"n( {times('a', '+x')} )", {"n": 60, "a": 3}, {"x": 100}),
        "a row that is found at zero moves": (f"n( +x {times('x', '')} )", {"n": 30}),
        "a row's parity does not end as it began": (f"n( {times('a', '+x')} +X )", {"n": 41, "a": 3}),
        "its steps outgrow a word": (f"n( {times('a', '+x')} )", {"n": 60, "a": 3, "x": 2**52}),
        "popcount costs do not cancel": (f"n( {times('a', '+X +X')} -X -X )", {"n": 40, "a": 3}),
        "one inner loop rises and another falls": (
            f"n( {times('a', '+X +X')} {times('b', '-X -X')} )",
            {"n": 30, "a": 5, "b": 3},
        ),
        "a row that is found at zero gets new units": (f"n( +X +X {times('X', '')} )", {"n": 25}),
        "a bound is a parabola": (f"n( +x {times('x', '-y')} )", {"n": 30, "y": 300}),
    }
)
def test_a_loop_around_loops_is_as_followed_if(case):
    """The kernel repeats its turn, or else Python proves it as a loop nest."""
    require_as_followed(*case)


@pytest.mark.parametrize(
    ("program", "values", "damaged", "is_proved"),
    [
        pytest.param("*( +x +x -x )", {}, {}, True, id="nothing halts it"),
        pytest.param("*( +x +x -x )", {}, {"x": 900}, False, id="a row has a limit"),
        pytest.param("*( x( . ) )", {"x": 1}, {}, False, id="it halts unless a row is at zero"),
        pytest.param("x( )", {"x": 900}, {}, False, id="it halts once a row is at zero"),
    ],
)
def test_a_closed_set_is_found_only_if_no_halt_can_be_reached(program, values, damaged, is_proved, monkeypatch):
    monkeypatch.setattr(Scheduler, "states_to_search", lambda self: 1000)
    machine = Machine(program, values, damaged)
    skipper = Skipper(machine, machine, 1 << 30, "probing")
    for _ in range(5):  # it starts afresh at each new port
        skip(skipper, machine, Budget(0, None))
    assert bool(skipper.endless and skipper.endless.closed) == is_proved


@pytest.mark.parametrize("table", [UNARY, GRAY], ids=["unary", "Gray"])
def test_a_unit_that_passes_the_locomotive_on_by_another_port_is_no_such_counter(table):
    ports = list(dict.fromkeys(port for _, port in table if port.inward))
    sound = counter_of(Unit(table), ports, None)
    for key in (key for key, move in table.items() if key == move):
        state, port = key
        unit = Unit(table | {key: (state, BlockPort(6, (), port.gate, ()))})
        assert len(counter_of(unit, ports, None).operations) < len(sound.operations)


def test_a_unit_that_sends_the_locomotive_on_for_ever_is_not_found_at_zero():
    assert counter_of(Unit({(BLANK, DOWN): (BLANK, NONE)}), [DOWN], None).at_zero
    assert not counter_of(Unit({(BLANK, DOWN): (BLANK, DOWN)}), [DOWN], None).at_zero


@pytest.mark.parametrize("marked", [1, 2])
def test_a_row_with_harmless_damage_is_written_as_it_was_read(marked):
    counter = counter_of(Unit(UNARY), [UP, DOWN], None)
    runs = linked([(ONE | MARK, marked), (ONE, 3)])
    reading = counter.read(runs)
    assert counter.write(reading) == runs if reading else marked > 1


@pytest.mark.parametrize(("far", "may_open"), [(BLANK, True), (MARK, False), (DAMAGED, False)])
def test_the_kernel_may_open_a_row_only_if_it_has_no_damage(far, may_open):
    """Even damage so far out that no value in a word comes to it."""
    counter = Gray(Unit(GRAY), FLIP, [FLIP, SEARCH])
    runs = linked([(far, 1), (BLANK, 70), (ONE, 1)])
    words = np.zeros(1 + fingers.HEAD + 80 * fingers.LEVEL, np.int64)
    words[0] = 1
    open_rows = OpenRows(SimpleNamespace(words=words, make_room=lambda *_: True, unit_state=lambda _, state: state))
    open_rows.enter([counter], [counter.read(runs)])
    assert open_rows.open(0, runs) and words[1 + fingers.MAY_OPEN] == may_open


def seeded_case(seed):
    rng = Random(seed)
    n, *names = (rng.choice([name, name.upper()]) for name in "nabc")

    def statements(depth):
        return " ".join(statement(depth) for _ in range(rng.randint(1, 4 - depth)))

    def statement(depth):
        a, b = rng.sample(names, 2)
        t = rng.choice([str.lower, str.upper])("tuv"[depth])
        switch = rng.randrange(2)
        plain = [f"+{a}", f"+{a} +{a}", f"-{a}", f"-{a} +{a}", f"+{a} -{a}", f"~{switch}", f"!{switch}"]
        if depth == 2 or rng.random() < 0.55:
            return rng.choice(plain)
        inner = statements(depth + 1)
        copied = f"{a}( +{t} ) {t}( +{a} {inner} )"
        return rng.choice([copied, copied, f"{a}( +{b} )", f"{a}( )", f"{switch}? {inner} )"])

    program = f"{n}( {statements(0)} )"
    values = {name: rng.choice([0, rng.randrange(12), rng.randrange(70)]) for name in names if name in program}
    values[n] = rng.randrange(20, 150)
    damaged = {}
    if rng.random() < 0.3:
        name = rng.choice(list(values))
        damaged[name] = values[name].bit_length() + rng.randint(1, 5) if name.isupper() else values[name] + 90
    return program, values, damaged


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_seeded_programs_are_as_followed(seed):
    require_as_followed(*seeded_case(seed))

"""Seeded trials of memory: programs against an interpreter, leaping against stepping, and damage in the tree."""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from random import Random
from time import perf_counter

import numpy as np

import dodecarail
from automaton.blocks import random_access, window
from automaton.blocks.walls import wall_of
from automaton.driver import Choice
from benchmarks.damage import Outcome, Pair, colours, pairs_at
from benchmarks.memory_programs import interpret, seeded_program
from benchmarks.report import Row, require
from dodecarail_support.facade import inside
from layout.circuits.netlist import LEFT, RIGHT
from layout.circuits.pieces import selection
from layout.machines.configuration import Configuration
from layout.machines.tree_blueprint import TreeBlueprint
from layout.memory.spelling import word_path
from layout.registers.values import WALL_FACE

STEPPING = Choice("step")
WAYS = (Choice(), Choice(method="following"), Choice(method="caching"), Choice(method="guarding"))
_PROGRAMS = 200
_LARGE = {"binary": 2**70, "unary": 2**20}  # past a machine word, and past any row that could be real
_STRETCH = 200_000  # steps, at most: several trips into the memory

# It stores and loads two words in turn, for ever. With these values the first is at `_PATH`.
_LOOP = "a: store x [p] b\nb: load y [p] c\nc: inc p d\nd: store p [p] e\ne: dec p a a"
_VALUES = {"x": 2, "p": 1}
_PATH = word_path(1, "binary")
# The nodes behind a wall of each kind, and the second unit of the register x.
PLACES = {"head|fork": "", "fork|fork": _PATH[:3], "fork|word": _PATH, "word|word": f"{_PATH}00", "serial": None}
_DAMAGED_STEPS = 1_500_000  # between two stops: about two accesses
_STOPS = 3
_TRIALS = {"sharp": 4, "blunt": 2, "turned": 10}  # at each place


def random_programs(layout: str) -> Iterator[Row]:
    """A third of them with unary registers."""
    counts: Counter[str] = Counter()
    slowest = 0.0
    for seed in range(_PROGRAMS):
        kind = "unary" if seed // 3 % 3 == 2 else "binary"  # the seed modulo 3 decides the calls
        program = dodecarail.parse_program(seeded_program(seed, _LARGE[kind]))
        began = perf_counter()
        start = inside(dodecarail.compile(program, registers=kind, layout=layout, cache=False))
        slowest = max(slowest, perf_counter() - began)
        end = start.copy()
        end.driver.run(None)
        outcome = interpret(program)
        found = end.registers, end.memory, end.halt, end.instructions
        require(found == (outcome.registers, outcome.memory, outcome.halt, outcome.instructions), f"seed {seed}")
        counts.update(in_the_tree=stop_trial(start, end, Random(seed)))
    yield Row(f"{layout}: programs that agree with the interpreter", _PROGRAMS, "")
    yield Row(f"{layout}: those whose stretch ended in the tree", counts["in_the_tree"], "")
    yield Row(f"{layout}: slowest compile", slowest, "s")


def stop_trial(start: Configuration, end: Configuration, rng: Random) -> bool:
    """Leap to a random step, and hold a stretch from there to stepping. Returns whether it has ended in the tree.

    The run then goes on from the stepped cells, and must come to the same `end`.
    """
    leaping = start.copy()
    way = rng.choice(WAYS)
    leaping.driver.run(rng.randrange(end.space.steps))
    stepping = leaping.copy()
    stretch = rng.randrange(_STRETCH)
    leaping.driver.run(stretch, way)
    stepping.driver.run(stretch, STEPPING)
    require(colours(leaping.space) == colours(stepping.space), f"{way} at step {stepping.space.steps}")
    is_inside = is_in_the_tree(stepping)
    stepping.driver.run(None)
    require(colours(stepping.space) == colours(end.space), "the halt, after a stretch of stepping")
    return is_inside


def is_in_the_tree(configuration: Configuration) -> bool:
    """Whether the locomotive is."""
    infinite = configuration.space.infinite
    assert infinite
    return bool(np.isin(configuration.driver.changing(), infinite.all_cells()).any())


def damage() -> Iterator[Row]:
    for place in PLACES:
        counts: Counter[str] = Counter()
        for sort, trials in _TRIALS.items():
            for seed in range(trials):
                outcome = damage_trial(place, sort, seed)
                require(not outcome.wrong, f"{outcome.wrong} differ: {place}, {sort}, seed {seed}")
                counts.update(trials=1, harmed=outcome.harmed)
        yield Row(f"{place}: trials that agree", counts["trials"], "")
        yield Row(f"{place}: those in which the damage changed the run", counts["harmed"], "")


def damage_trial(place: str, sort: str, seed: int, stops: int = _STOPS) -> Outcome:
    """A pair across a wall, as in `damage`; or a switch behind it that is *turned*, which leaves the block regular."""
    rng = Random(f"{place} {sort} {seed}")
    plain = _sound().copy()
    for word, state in rng.choice(_pairs(place)[sort] or _pairs(place)["blunt"]):
        plain.driver.paint(word, state)
    others = {way: plain.copy() for way in WAYS}
    sound = _sound().copy()
    wrong = set()
    for _ in range(stops):
        steps = 1 + rng.randrange(2 * _DAMAGED_STEPS)
        plain.driver.run(steps, STEPPING)
        sound.driver.run(steps)
        for way, other in others.items():
            other.driver.run(steps, way)
            if colours(other.space) != colours(plain.space) or other.driver.still != plain.driver.still:
                wrong.add(str(way.method))
            if rng.random() < 0.5:
                window.let_go(other.space)
    harmed = any(getattr(sound, what) != getattr(plain, what) for what in ("instructions", "registers", "memory"))
    return Outcome(harmed, sorted(wrong))


@cache
def _sound() -> Configuration:
    machine = dodecarail.compile(dodecarail.parse_program(_LOOP), _VALUES, layout="spatial")
    machine.run(until="a", times=2)  # so that the words are there
    return inside(machine)


@cache
def _pairs(place: str) -> dict[str, list[Pair]]:
    machine = _sound().copy()
    space = machine.space
    blueprint = machine.blueprint
    assert isinstance(blueprint, TreeBlueprint) and space.infinite
    tree = blueprint.tree
    window.make_all_real(space)
    if (path := PLACES[place]) is None:
        row = machine.sensors["x"].row
        assert row.walls
        frame = row.walls.frame(1)
        design = row.design
    else:
        frame = tree.node_frame(path)
        design = space.infinite.real[path].design
    sharp, blunt = pairs_at(space, wall_of(frame, WALL_FACE))
    circuit = blueprint.circuits[tree.designs.index(design)]
    turned: list[Pair] = []
    for part, own in zip(circuit.parts, circuit.frames):
        if part.kind in ("memory", "flip-flop"):
            for side in (LEFT, RIGHT):
                cells = tuple((frame(own(word)), state) for word, state in selection(part.kind, side).items())
                turned += [cells] * any(random_access.colour_at(space, word) != state for word, state in cells)
    return {"sharp": sharp, "blunt": blunt, "turned": turned}

"""Seeded damage across the walls of registers and blocks. Every way of running must give plain stepping's colours.

A trial changes two cells, one on each side of a wall. Most such pairs do nothing, or stop the locomotive at
once. So the first seeds go through the *sharp* pairs, which make a bystander at the wall fire as the locomotive passes.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import product
from random import Random
from typing import NamedTuple

import numpy as np

import dodecarail
from automaton.blocks import folding, random_access, window
from automaton.blocks.tree import NONE
from automaton.blocks.walls import Wall, wall_of
from automaton.driver import Choice
from automaton.engines.reachability import reachable_cells
from automaton.space import Space
from benchmarks.report import Row, require
from dodecarail_support.facade import inside
from layout.machines.configuration import Configuration
from layout.machines.tree_blueprint import TreeBlueprint
from layout.registers.values import WALL_FACE
from navigation.geometry.isometry import Isometry
from navigation.indices.atlas import OUTSIDE

Pair = tuple[tuple[str, int], ...]  # face words, with their new states

# The number of the wall in r1, which has 45 units in use and a fold from the sixth to the fortieth.
PLACES = {"gate": -1, "first": 0, "second": 1, "fold's start": 5, "fold": 20, "fold's end": 40, "last": 45, "blank": 46}
# A stamped machine has more: one for each two designs that meet in its bus, and the open gate where it halts.
_BUS = -2  # the number of the first of those, and the others' go down from it
MACHINES = tuple(product(("binary", "unary"), ("spatial", "planar", "blocks")))
METHODS = {
    "proving": Choice(method="proving"),
    "caching": Choice(method="caching"),
    "recalling": Choice(method="recalling"),
    "stepping": Choice("step"),
}
# r1 goes up by three and then down. In binary, the first increment carries through every unit.
_PROGRAM = "a: inc r1 b\nb: inc r1 c\nc: inc r1 d\nd: dec r1 e f\ne: inc r0 d\nf: halt"
_VALUES = {"binary": 2**45 - 1, "unary": 45}
_STEPS = {
    "spatial": 400_000,
    "planar": 1_500_000,
    "blocks": 2_500_000,
}  # enough for several trips to the end of the row
_STOPS = 4
_LETTING_GO = 0.5  # of the stops, at which a tree loses all the cells that it can
_REACH = 3  # cells from a wall, within which rails are sought
_COPIES = 3  # of damage in a fold: the first of equal units always has cells, so only the others are folded again
_SHARP, _BLUNT = 2, 1  # trials for each machine and place, in the benchmark
_FIRST_WALL = 16  # sharp ones there, since it is like no other


class Outcome(NamedTuple):
    harmed: bool  # the run is not the sound machine's
    wrong: list[str]  # the methods that differed from plain stepping


def trial(kind: str, layout: str, place: str, seed: int) -> Outcome:
    rng = Random(f"{kind} {layout} {place} {seed}")
    plain = _sound(kind, layout).copy()
    for word, state in _damage(kind, layout, _wall_at(kind, place), seed, rng):
        plain.driver.paint(word, state)
    others = {name: plain.copy() for name in METHODS}
    window.make_all_real(plain.space)
    if plain.space.copies:
        plain.space.copies.needed = len(plain.space.atlas)  # so that none is let go
    stops = [1, *(1 + rng.randrange(2 * _STEPS[layout] // _STOPS) for _ in range(_STOPS))]
    wrong = set()
    for steps in stops:
        plain.driver.run(steps, Choice("step"))
        expected = colours(plain.space)
        for name, other in others.items():
            other.driver.run(steps, METHODS["proving" if steps == 1 else name])  # which folds the row again
            if colours(other.space) != expected or other.driver.still != plain.driver.still:
                wrong.add(name)
            if other.space.copies and rng.random() < _LETTING_GO:
                window.let_go(other.space)
    sound = _sound(kind, layout).copy()
    sound.driver.run(sum(stops), METHODS["proving"])
    harmed = (sound.space.steps, sound.instructions) != (plain.space.steps, plain.instructions)
    return Outcome(harmed, sorted(wrong))


def seeds(kind: str, layout: str, place: str) -> list[int]:
    """Some of sharp pairs, and then some of others."""
    sharp = len(_pairs(kind, layout, min(_wall_at(kind, place), 1))[0])
    chosen = Random(place).sample(range(sharp), min(sharp, _FIRST_WALL if place == "first" else _SHARP))
    return [*chosen, *range(sharp, sharp + _BLUNT)]


def colours(space: Space) -> object:
    """All of them, whatever the atlas and the folds."""
    if space.copies:
        return space.steps, space.tally.counted, window.Contents.of(space)[1:]
    state = space.state[: len(space.atlas)].copy()
    for row in space.rows:
        state[np.concatenate(row.units)] = 0
    live = np.flatnonzero(state)
    outside = dict(zip(space.atlas.words(live), state[live].tolist()))
    return space.steps, space.tally.counted, outside, [folding.contents(space, row) for row in space.rows]


def damage() -> Iterator[Row]:
    for kind, layout in MACHINES:
        counts: Counter[str] = Counter()
        for place in [*PLACES, *(bus_walls(kind) if layout == "blocks" else ())]:
            for seed in seeds(kind, layout, place):
                outcome = trial(kind, layout, place, seed)
                require(not outcome.wrong, f"{outcome.wrong} differ: {kind}, {layout}, {place}, seed {seed}")
                counts.update(trials=1, harmed=outcome.harmed)
        yield Row(f"{kind}, {layout}: trials that agree", counts["trials"], "")
        yield Row(f"{kind}, {layout}: those in which the damage changed the run", counts["harmed"], "")


@cache
def bus_walls(kind: str) -> dict[str, Wall]:
    """By the designs on their two sides, whichever letter those belong to."""
    stamped = _sound(kind, "blocks").blueprint
    assert isinstance(stamped, TreeBlueprint)
    tree = stamped.tree
    names = [name.removesuffix("-a").removesuffix("-b") for name in stamped.names]
    walls = {}
    for block in range(stamped.registers[0].site.block - 1, 0, -1):  # type: ignore[union-attr]
        walls[f"{names[tree.design[tree.parent[block]]]}|{names[tree.design[block]]}"] = block
    found = {name: wall_of(tree.frame(block), WALL_FACE) for name, block in sorted(walls.items())}
    ((block, part, _),) = stamped.halts
    gate = stamped.circuit_of(block).outs.index(part)
    assert tree.sons[block, gate] == NONE
    return found | {"halt": wall_of(tree.frame(block) @ tree.design_of(block).gates[gate], WALL_FACE)}


def _wall_at(kind: str, place: str) -> int:
    return PLACES[place] if place in PLACES else _BUS - list(bus_walls(kind)).index(place)


@cache
def _sound(kind: str, layout: str) -> Configuration:
    program = dodecarail.parse_program(_PROGRAM)
    return inside(dodecarail.compile(program, {"r1": _VALUES[kind]}, registers=kind, layout=layout))


def _damage(kind: str, layout: str, wall: int, seed: int, rng: Random) -> Pair:
    """The walls between units are alike, so their pairs are images of those at one."""
    sharp, blunt = _pairs(kind, layout, min(wall, 1))
    pair = sharp[seed] if seed < len(sharp) else rng.choice(blunt)
    row_walls = _sound(kind, layout).sensors["r1"].row.walls
    assert row_walls
    walls = [wall + 2 * copy for copy in range(_COPIES if wall == PLACES["fold"] else 1)]
    moves = [row_walls.frame(each) @ row_walls.frame(1).inverse() if each > 0 else Isometry() for each in walls]
    return tuple((move(word), state) for move in moves for word, state in pair)


@cache
def _pairs(kind: str, layout: str, number: int) -> tuple[list[Pair], list[Pair]]:
    machine = _sound(kind, layout).copy()
    sensors = machine.sensors["r1"]
    assert sensors.row.walls
    wall = sensors.register.wall if number < 0 else sensors.row.walls.wall(number)
    if number <= _BUS:
        wall = list(bus_walls(kind).values())[_BUS - number]
    space = machine.space
    for block in range(len(space.copies.tree)) if space.copies else ():
        random_access.make_real(space, block)
    return pairs_at(space, wall)


def pairs_at(space: Space, wall: Wall) -> tuple[list[Pair], list[Pair]]:
    """The sharp pairs at a wall, and the others that lie beside a rail there. Both sides must be real."""
    found = reachable_cells(space, lone=True)
    rails = set(found.cells[found.transient].tolist())
    sharp: list[Pair] = []
    blunt: list[Pair] = []
    for bystander, rail in _beside_rails(space, wall, rails):
        around = space.atlas.indices(list(space.table.tiling.letters), bystander).tolist()
        across = around[wall.face]
        others = [cell for cell in (*around, bystander) if cell != across and cell not in rails]
        for other, states in product(others, product(range(3), repeat=2)):
            cells = np.array([across, other])
            if across not in rails and (space.state[cells] != states).all():
                pair = tuple(zip((space.atlas.word(across), space.atlas.word(other)), states))
                (sharp if _fires(space, bystander, rail, cells, states) else blunt).append(pair)
    return sharp, blunt


def _beside_rails(space: Space, wall: Wall, rails: set[int]) -> list[tuple[int, int]]:
    """Each cell that touches the wall, from either side, with a rail beside it."""
    atlas = space.atlas
    letters = list(space.table.tiling.letters)
    atlas.indices([wall.word])  # an open gate has no cell behind it yet
    behind = wall.cells_behind(atlas)
    near = np.setdiff1d(atlas.links[behind, wall.face], [OUTSIDE, *behind])  # across the wall from its rim
    for _ in range(_REACH):
        near = np.union1d(near, atlas.links[near])
    found = []
    for rail in sorted(rails.intersection(near.tolist())):
        for cell in atlas.indices(letters, rail).tolist():
            word = atlas.word(cell)
            if cell not in rails and wall.has_behind(word) != wall.has_behind(word + letters[wall.face]):
                found.append((cell, rail))
    return found


def _fires(space: Space, bystander: int, rail: int, cells: np.ndarray, states: tuple[int, ...]) -> bool:
    """Whether the pair leaves the bystander still, but for when the locomotive is on the rail."""
    changed = np.append(cells, rail)
    before = space.state[changed]
    changes = []
    for colour in range(3):
        space.write(changed, [*states, colour])
        changes.append(space.table.changes[space.contexts(np.array([bystander]))][0])
    space.write(changed, before)
    return not changes[0] and any(changes)

"""The public class, which holds a driver and its space."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike
from sortedcontainers import SortedDict

from automaton.background import Background
from automaton.blocks import random_access, window
from automaton.driver import ENGINES, LEAP_MEMORY, Choice, Driver, require_still
from automaton.files import cell_lists
from automaton.rules.rule import Rule, railway_rule, rule_of
from automaton.rules.table import Table
from automaton.space import MAX_CELLS, Space
from dodecarail_support.errors import InputError, LimitError, likely, quoted
from dodecarail_support.facade import Facade, facade_on, inside
from dodecarail_support.io.digits import brief
from dodecarail_support.io.files import StrPath
from dodecarail_support.io.numbers import bound, whole
from dodecarail_support.kernels.arrays import Indices, Int64s, UInt8s
from navigation.arrays import atlases, checks, numbering, text
from navigation.indices import atlas

_LEAST_MEMORY = 1 << 20  # bytes, for the leap engine
_MOST_MEMORY = 1 << 40


class World(Facade[Driver]):
    """Cells, keyed by coordinate, and the rule that acts on them: the railway's, unless another is given."""

    def __init__(
        self,
        cells: Mapping[str, str] | Mapping[str, int] | None = None,
        rule: Rule | None = None,
        backgrounds: Iterable[Background] = (),
        *,
        max_cells: int = MAX_CELLS,
    ) -> None:
        table = _table_of(rule)
        space = Space(table, cell_limit(max_cells))
        cells = cells or {}
        words = text.words_in(table.tiling, list(cells))
        states = table.states(cells.values())
        space.write(space.atlas.reached(words), states)
        for background in backgrounds:
            row = space.add_background(background)
            require_still(row.design, background.frame, table)
            space.extend(row, 2)  # one to enter, and one that is guarded
        random_access.surround_foreign_cells(space)
        super().__init__(Driver(space))

    @classmethod
    def from_arrays(
        cls, numbers: ArrayLike, states: ArrayLike, rule: Rule | None = None, *, max_cells: int = MAX_CELLS
    ) -> "World":
        """From cells' numbers, and positions in `Rule.symbols`: one for each cell, or one for all."""
        world = cls(None, rule, max_cells=max_cells)
        space = inside(world).space
        given = checks.whole_numbers(numbers)
        wanted = _states_for(given, states, space.table.symbols)
        cells = space.atlas.reached(numbering.words_of(space.table.tiling, given.ravel()))
        space.write(cells, wanted)
        overwritten = given.ravel()[space.state[cells] != wanted]
        if len(overwritten):
            raise InputError(f"cell {overwritten[0]} is given two different states")
        return world

    def __repr__(self) -> str:
        return f"<World of {brief(self.population)} cells under {self.rule.name}, step {brief(self.steps)}>"

    def _repr_svg_(self) -> str | None:
        """Jupyter's picture. Drawing lives above this package, so it is found as a plug-in."""
        from importlib.metadata import entry_points

        for entry in entry_points(group="dodecarail.display"):
            with self._inner.lock:
                return str(entry.load()(self._inner))
        return None

    @property
    def rule(self) -> Rule:
        return rule_of(self._inner.space.table)

    @property
    def steps(self) -> int:
        """How many steps have changed something since time 0."""
        return self._inner.space.steps

    @property
    def seconds(self) -> float:
        """Time spent stepping, in all calls of `run`."""
        return self._inner.seconds

    @seconds.setter
    def seconds(self, seconds: float) -> None:
        self._inner.seconds = seconds

    @property
    def population(self) -> int:
        """The non-blank cells, of which a background counts its units in use and one more."""
        with self._inner.lock:
            return self._inner.space.population

    @property
    def still(self) -> bool:
        """Whether the next step would change nothing."""
        with self._inner.lock:
            return self._inner.still

    @property
    def never_halts(self) -> bool:
        """Whether the last run has proved that the cells will never be still, and they have not been edited since."""
        with self._inner.lock:
            return self._inner.endless is not None

    def __getitem__(self, cell: str) -> str:
        space = self._inner.space
        with self._inner.lock:
            return space.table.symbols[random_access.colour_at(space, space.table.tiling.spell(cell))]

    def __setitem__(self, cell: str, state: str | int) -> None:
        table = self._inner.space.table
        with self._inner.lock:
            self._inner.paint(table.tiling.spell(cell), table.state(state))

    def cells(self) -> "SortedDict[str, str]":
        """The non-blank cells and their states."""
        space = self._inner.space
        with self._inner.lock:
            live, states = self._listed()
            names = atlases.coordinates(space.atlas, live)
        symbols = np.array(space.table.symbols, object)[states[live]]
        return SortedDict(zip(names, symbols.tolist()))

    def to_arrays(self) -> tuple[Int64s, Int64s]:
        """The non-blank cells' numbers, in order, and their states as positions in `Rule.symbols`."""
        space = self._inner.space
        with self._inner.lock:
            live, states = self._listed()
            try:
                numbering.require_depth(space.table.tiling, int(space.atlas.depth[live].max(initial=0)))
                live, words = atlases.normal_forms(space.atlas, live)
                numbers = numbering.numbers_of(space.table.tiling, words)
            except LimitError:
                raise LimitError("a cell's number would not fit int64; `cells()` gives text, at any depth") from None
        order = np.argsort(numbers)
        return numbers[order], states[live[order]].astype(np.int64)

    def _listed(self) -> tuple[Indices, UInt8s]:
        """The non-blank cells, and all states by index."""
        space = self._inner.space
        window.make_all_real(space)
        states = space.cut(space.listed_units())
        return np.flatnonzero(states), states

    def unruled(self) -> list[str]:
        """The minimal forms of the contexts without a transition that `run(note_unruled=True)` has met."""
        with self._inner.lock:
            return sorted({self._inner.space.table.describe(context) for context in self._inner.unruled})

    def run(
        self,
        steps: int | None = None,
        *,
        engine: str = "leap",
        leap_memory: int = LEAP_MEMORY,
        note_unruled: bool = False,
        progress: Callable[[], object] | None = None,
    ) -> None:
        """Go on until nothing changes or that is proved never to happen, or for this many more steps.

        `progress` is called many times a second. Whenever it is, and after Ctrl-C or a `LimitError`,
        the world stands at a complete step. `leap_memory` is in bytes. Runs from several threads take turns.
        """
        self._inner.run(bound(steps, "the number of steps"), choice_of(engine, leap_memory, note_unruled), progress)

    def step(self, steps: int = 1) -> None:
        """One step, or so many."""
        self.run(whole(steps, "the number of steps"))


def _states_for(numbers: Int64s, states: ArrayLike, symbols: Sequence[str]) -> Int64s:
    """A caller's states, checked, and one for each number."""
    given = checks.whole_numbers(states, "a state, as its position in the rule's symbols,")
    if given.size and given.max() >= len(symbols):
        raise InputError(f"this rule's states are numbered 0 to {len(symbols) - 1}, not {given.max()}")
    try:
        return np.broadcast_to(given, numbers.shape).ravel()
    except ValueError:
        raise InputError(f"states of the shape {given.shape} do not fit numbers of the shape {numbers.shape}") from None


def choice_of(engine: str, leap_memory: int, note_unruled: bool) -> Choice:
    """A caller's options for a run, checked."""
    if engine not in ENGINES:
        raise InputError(f"unknown engine {quoted(str(engine))}{likely(str(engine), ENGINES)}")
    memory = whole(leap_memory, "leap_memory")
    if memory < _LEAST_MEMORY:
        raise InputError("the leap engine needs at least 1 MiB")
    if memory > _MOST_MEMORY:
        raise LimitError("the leap engine can have at most 1 TiB")
    return Choice(engine, memory, bool(note_unruled))


def cell_limit(max_cells: object) -> int:
    """A caller's `max_cells`, checked."""
    limit = bound(max_cells, "max_cells")
    return atlas.MAX_CELLS if limit is None else limit


def _table_of(rule: Rule | None) -> Table:
    rule = rule or railway_rule()
    if not isinstance(rule, Rule):
        raise InputError(f"the rule must be a Rule, not a {type(rule).__name__}; load_rule reads a name or a file")
    return inside(rule)


def read_cells(path: StrPath, rule: Rule | None = None, *, max_cells: int = MAX_CELLS) -> World:
    """The world that a cell list describes, at time 0. The rule is the railway's unless given."""
    space = cell_lists.read(path, _table_of(rule), cell_limit(max_cells))
    return facade_on(World, Driver(space))


def write_cells(world: World, path: StrPath, units: int | None = None) -> None:
    """Write the non-blank cells, with `units` of each background, or those in use and eight more."""
    driver = inside(world)
    with driver.lock:
        cell_lists.write(driver.space, path, None if units is None else whole(units, "the number of units"))

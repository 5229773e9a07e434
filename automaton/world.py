"""A configuration under a rule, and the loop that runs an engine on it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import deepcopy
from time import perf_counter

import numpy as np
from sortedcontainers import SortedDict

from automaton.background import Background
from automaton.engines import Engine, Stop
from automaton.interrupts import held
from automaton.rules.reading import railway_rule
from automaton.rules.rule import Rule
from automaton.space import MAX_CELLS, Space
from navigation.arrays import Ints
from navigation.errors import InputError, likely, quoted

ENGINES = ("leap", "step")
LEAP_MEMORY = 1 << 30
_CHUNK_SECONDS = 0.05  # kernels return about this often, for Ctrl-C and for progress


class World:
    """Cells, keyed by coordinate, and the rule that acts on them: the railway's, unless another is given."""

    def __init__(
        self,
        cells: Mapping[str, str] | Mapping[str, int] | None = None,
        rule: Rule | None = None,
        backgrounds: Iterable[Background] = (),
        *,
        max_cells: int = MAX_CELLS,
    ) -> None:
        self._space = Space(rule or railway_rule(), max_cells)
        self._engine: Engine | None = None
        self._settings: tuple[str, int] | None = None
        self._unruled: set[int] = set()
        self._effort = 1000
        self.seconds = 0.0
        """Time spent stepping, in all calls of `run`."""
        states = [self.rule._state(state) for state in (cells or {}).values()]
        self._space.paint([self.rule.grid._spell(cell) for cell in cells or {}], states)
        for background in backgrounds:
            _require_still(background, self.rule)
            self._space.extend(self._space.add_row(background), 2)

    def __repr__(self) -> str:
        return f"<World of {self.population:,} cells under {self.rule.name}, step {self.steps:,}>"

    def _repr_svg_(self) -> str | None:
        """Jupyter's picture. Drawing lives above this package, so it is found as a plug-in."""
        from importlib.metadata import entry_points

        for entry in entry_points(group="dodecarail.display"):
            return str(entry.load()(self))
        return None

    @property
    def rule(self) -> Rule:
        return self._space.rule

    @property
    def steps(self) -> int:
        """How many steps have changed something since time 0."""
        return self._space.steps

    @property
    def population(self) -> int:
        """The non-blank cells, of which a background counts its real units only."""
        return int(np.count_nonzero(self._space.state[: len(self._space.atlas)]))

    @property
    def still(self) -> bool:
        """Whether the next step would change nothing."""
        return not self._visibly_moving() and not len(self._changing())

    def __getitem__(self, cell: str) -> str:
        index = self._space.atlas.indices([self.rule.grid._spell(cell)], add=False)[0]
        return self.rule.symbols[int(self._space.state[index])]

    def __setitem__(self, cell: str, state: str | int) -> None:
        self._engine = None
        self._space.paint([self.rule.grid._spell(cell)], [self.rule._state(state)])

    def cells(self) -> "SortedDict[str, str]":
        """The non-blank cells and their states."""
        live, grid = self._space.live(), self.rule.grid
        pairs = zip(self._space.atlas.words(live), self._space.state[live].tolist())
        return SortedDict({grid.from_word(word): self.rule.symbols[state] for word, state in pairs})

    def unruled(self) -> list[str]:
        """The minimal forms of the contexts without a transition that `run(note_unruled=True)` has met."""
        return sorted({self.rule._describe(context) for context in self._unruled})

    def run(
        self,
        steps: int | None = None,
        *,
        engine: str = "leap",
        leap_memory: int = LEAP_MEMORY,
        note_unruled: bool = False,
        progress: Callable[[], object] | None = None,
    ) -> None:
        """Go on until nothing changes, or for this many more steps.

        `progress` is called many times a second. Whenever it is, and after Ctrl-C or a `LimitError`,
        the world stands at a complete step. `leap_memory` is in bytes.
        """
        if engine not in ENGINES:
            raise InputError(f"unknown engine {quoted(engine)}{likely(engine, ENGINES)}")
        if steps is not None and steps < 0:
            raise InputError(f"the number of steps cannot be negative: {steps}")
        if leap_memory < 1 << 20:
            raise InputError("the leap engine needs at least 1 MiB")
        settings = ("noting" if note_unruled else engine if self._space.confined else "crowd", leap_memory)
        end = None if steps is None else self.steps + int(steps)
        running = self._prepared(settings)
        while self.steps != end:
            began = perf_counter()
            try:
                with held():
                    stop = running.advance(1 << 123 if end is None else end - self.steps, self._effort)
                if stop is Stop.GUARDED:
                    self._engine = None
                    self._space.grow(running.changing())
                    del running  # free its memory before the next is built
                    running = self._prepared(settings)
            finally:
                self.seconds += (elapsed := perf_counter() - began)
            if stop is Stop.STILL:
                return
            if stop is Stop.PAUSED and self.steps != end:
                scale = 4 if elapsed < _CHUNK_SECONDS else 0.5 if elapsed > 4 * _CHUNK_SECONDS else 1
                self._effort = int(min(max(1000, self._effort * scale), 20_000_000))
            if progress:
                progress()
                running = self._prepared(settings)

    def _history(self, steps: int) -> Iterator[tuple[Ints, Ints]]:
        """Take single steps. After each, yield the atlas indices of the cells that changed, and their old states."""
        for _ in range(steps):
            engine = self._stepper()
            changing = engine.changing()
            if not len(changing):
                return
            before, time = self._space.state[changing], self.steps
            engine.advance(1, 1)
            if self.steps == time:  # a background must grow first
                self.run(1, engine="step")
            yield changing, before

    def _stepper(self) -> Engine:
        return self._prepared(("step" if self._space.confined else "crowd", LEAP_MEMORY))

    def _change_rule(self, rule: Rule) -> None:
        """Keep the cells, and go on under another rule."""
        if rule.grid is not self.rule.grid or rule.symbols != self.rule.symbols:
            raise InputError(
                f"these cells are for the {self.rule.grid}, with the states {', '.join(self.rule.symbols)}; "
                f"the rule {rule.name} is not"
            )
        for row in self._space.rows:
            _require_still(row.background, rule)
        self._space.rule, self._engine = rule, None

    def _copy(self) -> "World":
        twin = World(rule=self.rule)
        shared = [self.rule, self.rule.grid, *(row.background for row in self._space.rows)]
        twin._space = deepcopy(self._space, {id(thing): thing for thing in shared})
        return twin

    def _prepared(self, settings: tuple[str, int]) -> Engine:
        if self._engine is None or settings != self._settings:
            self._engine = None
            self._engine, self._settings = self._build(*settings), settings
        return self._engine

    def _build(self, kind: str, memory: int) -> Engine:
        if kind == "leap":
            from automaton.engines.leap import Leaper

            return Leaper(self._space, memory)
        if kind == "step":
            from automaton.engines.step import Stepper

            return Stepper(self._space)
        from automaton.engines.crowd import CrowdStepper

        return CrowdStepper(self._space, self._unruled if kind == "noting" else None)

    def _visibly_moving(self) -> bool:
        """A quick look at the rim of a crowd, which spares bringing in all of its neighbours."""
        space = self._space
        if space.confined or len(space.atlas) + 20_000 > space.atlas.limit:
            return False
        newest = space.live()[-20:]
        cells = np.concatenate(
            [newest, *(space.atlas.indices(list(self.rule.grid.letters), int(cell)) for cell in newest)]
        )
        new = self.rule._apply(space.contexts(cells))
        return bool(((new >= 0) & (new != space.state[cells])).any())

    def _changing(self) -> Ints:
        """The atlas indices of the cells that the next step changes."""
        return (self._engine or self._stepper()).changing()


def _require_still(background: Background, rule: Rule) -> None:
    trial = World(rule=rule)
    trial._space.extend(trial._space.add_row(background), 4)
    if not trial.still:
        cell = trial._space.atlas.coordinate(int(trial._changing()[0]))
        raise InputError(f"a background must be still, but the cell {cell} of this one changes")

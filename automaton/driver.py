"""The loop that runs an engine on a space."""

import threading
from collections.abc import Callable, Iterator
from time import sleep
from typing import Any, NamedTuple

import numpy as np

from automaton.blocks import random_access, window
from automaton.blocks.design import Design
from automaton.engines import Endless, Engine, Stop
from automaton.files.snapshot import Snapshot
from automaton.rules.reading import require_consistent
from automaton.rules.table import Table
from automaton.space import Space
from dodecarail_support.errors import CellLimitError, InputError, LimitError
from dodecarail_support.interrupts import held
from dodecarail_support.kernels.arrays import Indices, UInt8s
from dodecarail_support.kernels.jit import work_clock
from navigation.geometry.isometry import Isometry

ENGINES = ("leap", "step")
LEAP_MEMORY = 1 << 30

_CHUNK_SECONDS = 0.05  # kernels return about this often, for Ctrl-C and for progress
_LEAST_EFFORT = 1000  # for a chunk: still far more than the call itself costs
_MOST_EFFORT = 20_000_000  # lest cheap chunks lead to one that takes seconds
_RIM = 20  # the newest non-blank cells, at which to look for movement
_RIM_ROOM = 20_000  # cells: far more than that look adds to the atlas


class Choice(NamedTuple):
    """Which engine a caller asks for. A rule that can leave the atlas always gets the general engine."""

    engine: str = "leap"
    leap_memory: int = LEAP_MEMORY
    note_unruled: bool = False
    method: str | None = None  # for tests: one of the leap engine's methods, or of the prover's ways


_STEPPING = Choice("step")


class Driver:
    """Whoever shares a driver between threads holds `lock` to touch its space. A run takes it chunk by chunk."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.seconds = 0.0  # spent stepping
        self.unruled: set[int] = set()  # the contexts without a transition that have been noted
        self.endless: Endless | None = None  # what the last run has proved, until a colour or the rule is changed
        self.lock = threading.RLock()
        self.running = threading.RLock()  # for a whole run, so that each takes its own steps
        self._engine: Engine | None = None
        self._made_for: tuple[Choice, int] | None = None  # and the space's count of edits then
        self._effort = _LEAST_EFFORT

    def __reduce__(self) -> tuple[Any, ...]:
        """The engine is left behind: it is large, and is made again from the cells."""
        with self.lock:
            space = self.space
            units = [] if space.copies else [len(row.units) for row in space.rows]
            return _revived, (Snapshot.of(space), space.atlas.limit, units, self.seconds, set(self.unruled))

    def copy(self) -> "Driver":
        """With the same atlas indices, and no past."""
        return Driver(self.space.copy())

    @property
    def still(self) -> bool:
        return not self._visibly_moving() and not len(self.changing())

    def changing(self) -> Indices:
        """The cells that the next step changes."""
        choice = self._made_for[0] if self._made_for else _STEPPING
        return self._prepared(choice).changing()

    def run(self, steps: int | None, choice: Choice = Choice(), progress: Callable[[], object] | None = None) -> Stop:
        """Go on for this many more steps, or until the engine gives a reason to end."""
        require_consistent(self.space.table)
        with self.running:
            end = None if steps is None else self.space.steps + steps
            self.endless = None
            while end is None or self.space.steps < end:
                stop = self.advance(end, choice)
                if stop in (Stop.STILL, Stop.REACHED, Stop.ENDLESS):
                    return stop
                if progress:
                    progress()
                if self.space.steps != end:
                    sleep(0)  # lets a thread that waits for the lock have it
            return Stop.PAUSED

    def advance(self, end: int | None, choice: Choice = Choice()) -> Stop:
        """One chunk of a run toward the step `end`, under a rule that is known to be consistent."""
        with self.lock:
            _require_room_for_nodes(self.space)
            window.trim(self.space)
            try:
                stop = self._chunk(choice, end)
            except LimitError:
                if not self.space.copies or self.space.copies.let_go_at == self.space.steps:
                    raise
                window.let_go(self.space)
                stop = Stop.PAUSED
            self.endless = getattr(self._engine, "endless", None) or self.endless  # only leaping proves it
            return stop

    def history(self, steps: int) -> Iterator[tuple[Indices, UInt8s]]:
        """Take single steps. After each, yield the cells that changed, and their old states. It ends at a fold."""
        require_consistent(self.space.table)
        for _ in range(steps):
            engine = self._prepared(_STEPPING)
            changing = engine.changing()
            if not len(changing):
                return
            before = self.space.state[changing]
            if engine.advance(1, 1) is Stop.GUARDED:
                if any(np.isin(changing, row.units[index]).any() for row in self.space.rows for index in row.folds):
                    return  # opening it would move cells that the caller has been told of
                end = self.space.steps + 1
                while self.space.steps < end:  # with no cell let go, for the same reason
                    self._chunk(_STEPPING, end)
            yield changing, before

    def paint(self, word: str, state: int) -> None:
        if random_access.colour_at(self.space, word) != state:
            random_access.paint(self.space, word, state)
            self.endless = None

    def change_table(self, table: Table) -> None:
        """Keep the cells, and go on under another rule."""
        if table.text != self.space.table.text:
            if self.space.infinite:
                raise InputError("a machine with an infinite tree of blocks cannot be put under another rule")
            window.make_all_real(self.space)  # under another rule, the other blocks need not be still
            self.endless = None
        self.space.change_table(table)
        for design, row in {row.design: row for row in self.space.rows}.items():
            require_still(design, row.origin(), table)

    def _chunk(self, choice: Choice, end: int | None) -> Stop:
        self._prepared(choice)
        began = work_clock()
        try:
            with held():
                stop = self._prepared(choice).advance(None if end is None else end - self.space.steps, self._effort)
            if stop is Stop.GUARDED:
                window.grow(self.space, self.changing())
                self._prepared(choice)
        finally:
            elapsed = work_clock() - began
            self.seconds += elapsed
        if stop is Stop.PAUSED and self.space.steps != end:
            self._fit_effort(elapsed)
        return stop

    def _fit_effort(self, elapsed: float) -> None:
        """Fit the next chunk's effort to the time that the last one took."""
        if elapsed < _CHUNK_SECONDS:
            self._effort = min(4 * self._effort, _MOST_EFFORT)
        elif elapsed > 4 * _CHUNK_SECONDS:
            self._effort = max(self._effort // 2, _LEAST_EFFORT)

    def _prepared(self, choice: Choice) -> Engine:
        if not self.space.confined:
            choice = Choice("general", note_unruled=choice.note_unruled)
        follows_edits = not choice.note_unruled and (choice.engine == "leap" or self.space.copies is not None)
        if self._engine is None or self._made_for != (choice, 0 if follows_edits else self.space.edits):
            self._engine = None  # frees its memory before the next is built
            self._engine = self._build(choice)
            self._made_for = choice, 0 if follows_edits else self.space.edits
        return self._engine

    def _build(self, choice: Choice) -> Engine:
        """Each engine is imported here, so that a run loads only the kernels that it uses."""
        if choice.note_unruled or choice.engine == "general":
            from automaton.engines.general.engine import GeneralStepper

            return GeneralStepper(self.space, self.unruled if choice.note_unruled else None)
        if choice.engine == "leap":
            from automaton.engines.leap import Leaper

            return Leaper(self.space, choice.leap_memory, choice.method)
        if self.space.copies:
            from automaton.engines.tree_step import TreeStepper

            return TreeStepper(self.space)
        from automaton.engines.step import Stepper

        return Stepper(self.space)

    def _visibly_moving(self) -> bool:
        """A quick look at the newest cells, which spares bringing every cell's neighbours into the atlas."""
        space = self.space
        if space.confined or len(space.atlas) + _RIM_ROOM > space.atlas.limit:
            return False
        newest = space.live()[-_RIM:]
        letters = list(space.table.tiling.letters)
        cells = np.concatenate([newest, *(space.atlas.indices(letters, int(cell)) for cell in newest)])
        new = space.table.apply(space.contexts(cells))
        return bool(((new >= 0) & (new != space.state[cells])).any())


def _require_room_for_nodes(space: Space) -> None:
    """It is asked between chunks, so a run may pass the limit by what one chunk adds."""
    if space.infinite and len(space.infinite.nodes) > space.atlas.limit:
        raise CellLimitError(f"its memory has more than the limit of {space.atlas.limit:,} blocks in use")


def require_still(design: Design, frame: Isometry, table: Table) -> None:
    """For a row of it."""
    space = Space(table)
    space.extend(space.add_row(design, frame), 4)  # enough for a unit to stand between two of its kind
    changing = Driver(space).changing()
    if len(changing):
        cell = space.atlas.coordinate(int(changing[0]))
        raise InputError(f"a background must be still, but the cell {cell} of this one changes")


def _revived(snapshot: Snapshot, max_cells: int, units: list[int], seconds: float, unruled: set[int]) -> Driver:
    space = snapshot.space(max_cells)
    for row, count in zip(space.rows, units):
        space.extend(row, count)
    driver = Driver(space)
    driver.seconds = seconds
    driver.unruled = unruled
    return driver

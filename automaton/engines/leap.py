"""The leap engine: it chooses a method by what the cells are like. The choice decides speed, never a cell.

From stepping, a long run goes on to proving if it has blocks, and otherwise to recalling.
From proving, it steps a little if a switch is changing as it begins. It goes to recalling if the cells are not one
locomotive among counters, and comes back now and then in case they have come to be.
"""

from contextlib import suppress
from enum import Enum

from automaton.blocks import folding
from automaton.blocks.random_access import TooDeepError
from automaton.engines import Endless, Stop, within
from automaton.engines.leaping import LOGGER, NotYetError, UnfitError
from automaton.engines.leaping.following.hops import take_hop
from automaton.engines.leaping.following.moves import Moves
from automaton.engines.leaping.following.walking import FullError, walk_blocks
from automaton.engines.leaping.prover import MODES, Prover
from automaton.engines.leaping.recalling.recall import Recall, take_leaps
from automaton.engines.reachability import changing_cells
from automaton.engines.step import Stepper
from automaton.engines.tree_step import TreeStepper
from automaton.space import Space
from dodecarail_support.errors import LimitError
from dodecarail_support.interrupts import CutShortError
from dodecarail_support.kernels.arrays import Indices
from dodecarail_support.kernels.jit import is_ready

# Plain steps that a run may take first: if it is to be no longer, or if the kernels for leaping are not yet compiled.
HEAD_START = 5_000_000
_TREES_HEAD_START = 100_000  # where the steps may all be unwired, and so slow
_SETTLING_STEPS = 3  # at a time, while a switch is changing
_MOST_SETTLINGS = 8  # no switch takes so long
_FIRST_RECALL = 50_000_000  # effort before proving is tried again, about a second; it doubles each time
_WIRING_EFFORT = 10  # for each cell, whenever more have been made real
_LONGEST_ROW = 100  # units; recalling needs cells for each, and has no hope of keeping up beyond this


class Method(Enum):
    STEPPING = "stepping"  # for a short run, and while a switch settles
    PROVING = "proving"  # for one locomotive among rows
    RECALLING = "recalling"  # for any cells


class Leaper:
    """It notices edits to the space by itself. It keeps to a `chosen` method, or way of proving, where it can."""

    def __init__(self, space: Space, memory: int, chosen: str | None) -> None:
        self.space = space
        self._memory = memory
        self._mode = chosen if chosen in MODES else None
        self._chosen: Method | None = None
        if chosen:
            self._chosen = Method.PROVING if self._mode else Method(chosen)
        self._engine: Stepper | TreeStepper | Prover | Recall | None = None
        self._moves = Moves()
        self._edits: int = space.edits
        self._revision: int = space.revision
        self._start()

    @property
    def endless(self) -> Endless | None:
        return getattr(self._engine, "endless", None) if self._is_current() else None

    def changing(self) -> Indices:
        return self._engine.changing() if self._engine and self._is_current() else changing_cells(self.space)

    def advance(self, steps: int | None, effort: int) -> Stop:
        if self._revision != self.space.revision:
            self._start()
        elif not self._is_current() and not (isinstance(self._engine, Stepper) and self._engine.rewatch()):
            self._engine = None
        advance = {Method.STEPPING: self._step, Method.PROVING: self._prove, Method.RECALLING: self._recall}
        stop = advance[self.method](steps, effort)
        self._edits = self.space.edits
        self._revision = self.space.revision
        return stop

    def _start(self) -> None:
        space = self.space
        self._engine = None
        self._settlings = 0
        self._patience = _FIRST_RECALL
        self._has_blocks = bool(space.rows or space.copies)
        if space.copies:
            self._warm = is_ready(walk_blocks)
        else:
            self._warm = is_ready(take_hop if space.rows else take_leaps)
        folded = any(row.folds for row in space.rows)  # stepping would open them
        head_start = _TREES_HEAD_START if space.copies else HEAD_START
        self._enter(Method.STEPPING, 0 if folded or self._chosen else head_start)

    def _enter(self, method: Method, allowance: int = 0) -> None:
        self.method = method
        self._allowance = allowance  # of steps or of effort, after which the method is chosen again

    def _is_current(self) -> bool:
        return self._engine.is_current if isinstance(self._engine, Prover) else self._edits == self.space.edits

    def _step(self, steps: int | None, effort: int) -> Stop:
        is_long = steps is None or steps > self._allowance
        if self._allowance <= 0 or (self._warm and is_long and not self._settlings):
            wanted = self._chosen or (Method.PROVING if self._has_blocks else Method.RECALLING)
            self._enter(wanted, self._patience)
            return Stop.PAUSED
        if not isinstance(self._engine, Stepper | TreeStepper):
            self._engine = TreeStepper(self.space) if self.space.copies else Stepper(self.space)
        before = self.space.steps
        stop = self._engine.advance(within(steps, self._allowance), effort)
        self._allowance -= self.space.steps - before
        return stop

    def _prove(self, steps: int | None, effort: int) -> Stop:
        try:
            if not isinstance(self._engine, Prover):
                self._engine = Prover(self.space, self._memory, self._mode, self._moves)
                self._settlings = 0
            stop = self._engine.advance(steps, effort)
            if not (self._engine.is_of_use or self._chosen or self._has_long_rows()):
                self._give_up("its rows are no counters")
            return stop
        except (CutShortError, FullError):  # the first, while the prover was being made
            self._engine = None
        except NotYetError:
            self._settlings += 1
            if not self._is_current():  # the attempt has made more units real
                self._engine = None
            if self._settlings <= _MOST_SETTLINGS:
                self._enter(Method.STEPPING, _SETTLING_STEPS)
            else:
                self._give_up("more is moving than one locomotive")
        except UnfitError:
            self._give_up("it is not one locomotive going from unit to unit")
        except TooDeepError:
            self._engine = None
            raise
        except LimitError:  # stepping will find the last step that fits
            self._give_up("there is no room to put the cells back")
        return Stop.PAUSED

    def _give_up(self, why: str) -> None:
        LOGGER.debug("nothing is proved for now: %s", why)
        self._enter(Method.RECALLING, self._patience)
        self._engine = None
        self._patience *= 2
        self._settlings = 0

    def _recall(self, steps: int | None, effort: int) -> Stop:
        if self._allowance <= 0 and self._has_blocks and self._chosen is not Method.RECALLING:
            self._enter(Method.PROVING)
            return Stop.PAUSED
        if not isinstance(self._engine, Recall):
            for row in self.space.rows:
                if row.folds and row.length(self.space.state) <= _LONGEST_ROW:
                    with suppress(LimitError):  # it can still run up to the fold
                        folding.unfold_row(self.space, row)
            self._engine = Recall(self.space, self._memory)
        stop = self._engine.advance(steps, effort)
        self._allowance -= effort
        if stop is Stop.GUARDED:
            self._allowance -= _WIRING_EFFORT * len(self.space.atlas)
            if self._has_long_rows():  # before the folds have been opened up to the limit of cells
                self._allowance = 0
        return stop

    def _has_long_rows(self) -> bool:
        return any(row.length(self.space.state) > _LONGEST_ROW for row in self.space.rows)

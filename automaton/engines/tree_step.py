"""The step engine for a tree. It stays unwired while the locomotive keeps coming to new blocks, and is then wired.

If it were always wired, each new block would cost a pass over all the real cells.
"""

from math import inf

import numpy as np

from automaton.blocks import random_access, window
from automaton.blocks.tree import NONE
from automaton.engines import Stop, less, within
from automaton.engines.reachability import changing_cells
from automaton.engines.step import Stepper
from automaton.engines.unwired import UnwiredStepper
from automaton.space import Space
from automaton.tally import ENDING_WEIGHT
from dodecarail_support.kernels.arrays import Indices

_MOST_STEPS = 100_000  # unwired ones in one call: a few hundredths of a second
_MOST_STOPS = 100  # at guards and watched cells, likewise


class TreeStepper:
    """It makes blocks real by itself, and notices other edits. It leaves the guards of rows to its caller."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self._unwired_steps = 0
        self._whole: float = window.cells_for_all(space)
        self._start()

    def _start(self) -> None:
        self._wired: Stepper | None = None
        self._unwired = UnwiredStepper(self.space)
        self._changing: Indices = changing_cells(self.space)
        self._note_growth()

    def _note_growth(self) -> None:
        space = self.space
        places = np.concatenate(space.tally.cells)
        cells = space.indices(places)
        self._watched = dict(zip(cells[cells != 0].tolist(), places[cells != 0].tolist()))
        self._unwired.stop_at(cells[cells != 0])
        self._edits = space.edits
        self._grown = space.steps

    def changing(self) -> Indices:
        if self._edits != self.space.edits:
            self._start()
        return self._wired.changing() if self._wired else self._changing

    def advance(self, steps: int | None, effort: int) -> Stop:
        space = self.space
        if not len(self.changing()):
            return Stop.STILL
        if not self._wired:
            self._wire_if_it_pays(within(steps))
        if self._wired:
            return self._wired.advance(steps, effort)
        first = space.steps
        end = first + within(steps, min(effort, _MOST_STEPS))
        for _ in range(_MOST_STOPS):
            blocks = self._unwired.holding_up(self._changing)
            if NONE in blocks:  # a foreign cell is about to change
                self._wired = Stepper(space)
                return self._wired.advance(less(steps, space.steps - first), effort)
            stop = self._free(blocks) or self._step_unwired(end - space.steps)
            if stop or space.steps == end:
                return stop or Stop.PAUSED
        return Stop.PAUSED

    def _wire_if_it_pays(self, steps: int) -> None:
        """With so many steps to come. To make or wire a cell takes about as long as one unwired step."""
        space = self.space
        if min(self._unwired_steps, steps, space.atlas.limit // 2) > self._whole:
            window.keep_every_block(space)
            if space.infinite:  # which is never all real, so each new node would have it wired again
                self._whole = inf
            self._start()
        elif min(space.steps - self._grown, steps) <= len(space.atlas):
            return
        self._wired = Stepper(space)

    def _free(self, blocks: list[int]) -> Stop | None:
        space = self.space
        for block in blocks:
            random_access.make_real_with_sons(space, block)
            self._unwired.free(block)
        if self._edits != space.edits:
            self._note_growth()
        return Stop.GUARDED if blocks and self._unwired.holding_up(self._changing) else None

    def _step_unwired(self, most: int) -> Stop | None:
        """A step that changes a watched cell is taken by itself."""
        space = self.space
        watched = [cell for cell in self._changing.tolist() if cell in self._watched]
        born = [self._watched[cell] for cell in watched if not space.state[cell]]
        before = space.steps
        self._changing = self._unwired.advance(self._changing, 1 if watched else most)
        self._unwired_steps += space.steps - before
        if born and space.steps > before:
            counted, awaited = space.tally.passages(born)
            space.tally.add(counted, awaited % ENDING_WEIGHT)
            if awaited and space.tally.awaited is not None and (awaited >= ENDING_WEIGHT or not space.tally.awaited):
                return Stop.REACHED
        return None if len(self._changing) else Stop.STILL

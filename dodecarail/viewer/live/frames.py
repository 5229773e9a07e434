"""What the page is shown of a machine at one step. All of it is read from the cells."""

from contextlib import suppress

import numpy as np

from automaton.blocks import random_access
from automaton.space import Space
from dodecarail.pictures.memory import MemoryContents
from dodecarail.pictures.nearby import make_real_around
from dodecarail.pictures.scenery import scenery_of
from dodecarail.viewer.header import Header, PageArrays, machine_header
from dodecarail.viewer.live.sight import Lookout
from dodecarail.viewer.live.tracking import Tracker
from dodecarail.viewer.memory import MemoryMap, listed, looked_up
from dodecarail.viewer.roles import MILESTONE, roles_of
from dodecarail_support.errors import LimitError
from dodecarail_support.kernels.arrays import Indices
from layout.circuits.pieces import BLUE
from layout.machines.configuration import Configuration
from navigation.coordinates.words import SIDES, cross, joined, reduce, split

_NEAR = 5  # steps from the centre within which milestones are sent: the 3D views draw no others
_MOST_RIDDEN = 40  # cells of locomotives on the map
_LONGEST_COORDINATE = 10_000  # characters: that of a cell some 1,000 blocks from the hub


class Framer:
    def __init__(self, configuration: Configuration) -> None:
        self._space = space = configuration.space
        self._scenery = scenery = scenery_of(configuration)
        self._roles = roles_of(scenery)
        self._lookout = Lookout(space.atlas)
        self._tracker = Tracker(scenery) if scenery.is_railway else None
        self._memory_map = MemoryMap()
        self.machine = machine_header(scenery, self._roles) | {"tiles": self._lookout.tiles}

    def frame(
        self, centre: str | None, pointed: str | None, at_rest: bool, instruction: int | None = None
    ) -> tuple[Header, PageArrays]:
        """Around a tile, or else around the locomotive. It adds no cells but those of a tree's blocks in sight."""
        space = self._space
        ridden = self._ridden()
        lead = int(ridden[0]) if len(ridden) else self._first_live()
        word = space.atlas.word(lead)
        foot, rise = split(word)
        if centre is not None:
            foot, rise = reduce("".join(letter for letter in centre if letter in SIDES)), ""
        foot = reduce(foot)
        if pointed is not None:
            word = reduce(space.table.tiling.checked(pointed))
        with suppress(LimitError):  # it then shows the cells that there is room for
            make_real_around(space, foot)
            if pointed is not None:
                make_real_around(space, word, 1)
        header, arrays = self._scene(foot, rise, lead)
        header["cell"] = self._described(word, at_rest)
        if self._tracker:
            header |= self._tracker.frame(ridden, instruction)
        return header, arrays

    def memory(self, address: str | None) -> Header:
        """The list, the map, and the word at an address that the user has typed."""
        memory = self._scenery.memory
        if not memory:
            return {}
        reading = MemoryContents(memory)
        asked, addresses = looked_up(reading, address) if address else (None, [])
        picture, spot = self._memory_map.shown(reading, memory.place_of(self._ridden()), addresses)
        return {"memory": listed(reading), "lookedUp": asked, "memoryMap": picture, "memorySpot": spot}

    def _ridden(self) -> Indices:
        """The rails that are not blank, fronts first."""
        rails = self._roles.rails
        rails = rails[self._space.state[rails] != 0]
        rails = rails[np.argsort(self._space.state[rails] != BLUE, kind="stable")]
        ridden: Indices = rails[:_MOST_RIDDEN]
        return ridden

    def _first_live(self) -> int:
        """Or the base cell."""
        return 1 + int(np.argmax(self._space.state[1 : len(self._space.atlas)] != 0))

    def _scene(self, centre: str, focus: str, lead: int) -> tuple[Header, PageArrays]:
        sight = self._lookout.sight(centre, focus)
        names = self._scenery.labels()
        walls = self._scenery.registers()
        state = self._space.state[sight.cells]
        role = self._roles.of_cells[sight.cells]
        is_dull = np.where(role == MILESTONE, (state != 0) & (sight.steps > _NEAR), (role == 0) & (state == 0))
        kept = ~is_dull | np.isin(sight.cells, [cell for cell, _ in walls.values()])
        cells = sight.cells[kept]
        foot = sight.foot[kept]
        rises, rise = np.unique(sight.rise[kept], return_inverse=True)
        named = np.flatnonzero(np.isin(cells, [lead, *names, *(cell for cell, _ in walls.values())]))
        place = dict(zip(cells[named].tolist(), named.tolist()))
        header = {
            "centre": centre,
            "lead": place.get(lead),
            "rises": [sight.rises[number] for number in rises.tolist()],
            "names": [[place[cell], name] for cell, name in names.items() if cell in place],
            "walls": [[int(foot[place[at]]), face, name] for name, (at, face) in walls.items() if at in place],
        }
        return header, {
            "sides": self._lookout.sides,
            "odd": np.array([(len(centre) + len(tile)) % 2 for tile in self._lookout.tiles], np.uint8),
            "foot": foot,
            "rise": rise.astype(np.int32),
            "role": role[kept],
            "looks": state[kept],
            "joins": self._roles.joins(cells),
        }

    def _described(self, word: str, at_rest: bool) -> Header:
        space = self._space
        cell = space.atlas.indices([word], add=False)[0]
        return {
            "coordinate": self._coordinate(word, at_rest),
            "role": self._roles.names[self._roles.of_cells[cell]],
            "state": space.table.symbols[space.state[cell]],
            "rule": _rule_at(space, word),
        }

    def _coordinate(self, word: str, at_rest: bool) -> str:
        space = self._space
        if not at_rest and any(row.folds for row in space.rows):  # finding it may take longer than a frame
            return "…"
        try:
            whole = space.table.tiling.from_word(random_access.true_word(space, word))
        except LimitError as error:
            return str(error)
        return whole if len(whole) <= _LONGEST_COORDINATE else "…" + whole[-_LONGEST_COORDINATE:]


def _rule_at(space: Space, word: str) -> str:
    """The cell may be outside the atlas, so its surroundings are copied to a cell of the same parity near the base."""
    tiling = space.table.tiling
    ways = ["", *tiling.letters]
    if space.table.neighbours > len(tiling.letters):
        ways += [cross(side, after) for side, after in zip(SIDES, SIDES[1:] + SIDES[0])]
    states = space.state[space.atlas.indices([joined(word, way) for way in ways], add=False)]
    small = Space(space.table)
    cells = small.paint([SIDES[: len(word) % 2] + way for way in ways], states)
    return space.table.quote(small.contexts(cells[:1]))[0]

"""What the page is shown of a machine at one step. All of it is read from the cells."""

from contextlib import suppress

import numpy as np

from automaton.blocks import random_access
from automaton.space import Space
from dodecarail.pictures.memory import MemoryContents
from dodecarail.pictures.nearby import make_real_around
from dodecarail.pictures.scene import scene_of
from dodecarail.viewer.header import Header, PageArrays, machine_header
from dodecarail.viewer.live.tracking import LiveMap
from dodecarail.viewer.live.visibility import Visibility
from dodecarail.viewer.memory import MemoryMap, listed, looked_up
from dodecarail.viewer.roles import MILESTONE, NO_ROLE, roles_of
from dodecarail_support.errors import LimitError
from dodecarail_support.kernels.arrays import Indices
from layout.circuits.pieces import BLUE
from layout.machines.configuration import Configuration
from navigation.coordinates.words import SIDES, cross, joined, reduce, split

_NEAR = 5  # steps from the centre within which milestones are sent: the 3D views draw no others
_MOST_OCCUPIED = 40  # cells of locomotives on the map
_LONGEST_COORDINATE = 10_000  # characters: that of a cell some 1,000 blocks from the hub


class Framer:
    def __init__(self, configuration: Configuration) -> None:
        self._space = space = configuration.space
        self._scene = scene = scene_of(configuration)
        self._roles = roles_of(scene)
        self._visibility = Visibility(space.atlas)
        self._map = LiveMap(scene) if scene.is_railway else None
        self._memory_map = MemoryMap()
        self.machine = machine_header(scene, self._roles) | {"tiles": self._visibility.tiles}

    def frame(
        self, centre: str | None, pointed: str | None, at_rest: bool, instruction: int | None = None
    ) -> tuple[Header, PageArrays]:
        """Around a tile, or else around the locomotive. It adds no cells but those of a tree's blocks in sight."""
        space = self._space
        locomotive = self._occupied_rails()
        lead = int(locomotive[0]) if len(locomotive) else self._first_live()
        word = space.atlas.word(lead)
        tile, rise = split(word)
        if centre is not None:
            tile = "".join(letter for letter in centre if letter in SIDES)
            rise = ""
        tile = reduce(tile)
        if pointed is not None:
            word = reduce(space.table.tiling.checked(pointed))
        with suppress(LimitError):  # it then shows the cells that there is room for
            make_real_around(space, tile)
            if pointed is not None:
                make_real_around(space, word, 1)
        header, arrays = self._cells_around(tile, rise, lead)
        header["cell"] = self._described(word, at_rest)
        if self._map:
            header |= self._map.frame(locomotive, instruction)
        return header, arrays

    def memory(self, address: str | None) -> Header:
        """The list, the map, and the word at an address that the user has typed."""
        memory = self._scene.memory
        if not memory:
            return {}
        contents = MemoryContents(memory)
        asked, addresses = looked_up(contents, address) if address else (None, [])
        picture, spot = self._memory_map.shown(contents, memory.place_of(self._occupied_rails()), addresses)
        return {"memory": listed(contents), "lookedUp": asked, "memoryMap": picture, "memorySpot": spot}

    def _occupied_rails(self) -> Indices:
        """The rails that are not blank, fronts first."""
        rails = self._roles.rails
        rails = rails[self._space.state[rails] != 0]
        rails = rails[np.argsort(self._space.state[rails] != BLUE, kind="stable")]
        locomotive: Indices = rails[:_MOST_OCCUPIED]
        return locomotive

    def _first_live(self) -> int:
        """Or the base cell."""
        return 1 + int(np.argmax(self._space.state[1 : len(self._space.atlas)] != 0))

    def _cells_around(self, centre: str, focus: str, lead: int) -> tuple[Header, PageArrays]:
        visible = self._visibility.cells_from(centre, focus)
        names = self._scene.labels()
        walls = self._scene.registers()
        state = self._space.state[visible.cells]
        role = self._roles.of_cells[visible.cells]
        wall_cells = [cell for cell, _ in walls.values()]
        is_far_milestone = (role == MILESTONE) & (state != 0) & (visible.steps > _NEAR)
        is_empty = (role == NO_ROLE) & (state == 0)
        kept = ~(is_far_milestone | is_empty) | np.isin(visible.cells, wall_cells)
        cells = visible.cells[kept]
        tile = visible.tile[kept]
        rises, rise = np.unique(visible.rise[kept], return_inverse=True)
        named = np.flatnonzero(np.isin(cells, [lead, *names, *wall_cells]))
        place = dict(zip(cells[named].tolist(), named.tolist()))
        header = {
            "centre": centre,
            "lead": place.get(lead),
            "rises": [visible.rises[number] for number in rises.tolist()],
            "names": [[place[cell], name] for cell, name in names.items() if cell in place],
            "walls": [[int(tile[place[at]]), face, name] for name, (at, face) in walls.items() if at in place],
        }
        return header, {
            "sides": self._visibility.sides,
            "odd": np.array([(len(centre) + len(way)) % 2 for way in self._visibility.tiles], np.uint8),
            "foot": tile,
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

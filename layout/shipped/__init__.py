"""Blocks that are already routed, as `python -m layout.routing.blocks` has written them.

A block lies between walls, so it fits any other. In its own frame, the base cell is the middle of its `in` gate.
Its file has the circuit, and the milestones of each rail; the cells follow from those. `shipped` reads one.
"""

from __future__ import annotations

import json
from collections.abc import Container
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import accumulate
from pathlib import Path

import numpy as np

from dodecarail_support.io.schemas import shaped
from dodecarail_support.kernels.arrays import Int32s, UInt8s
from layout.circuits.circuit import Circuit, SavedCircuit, Track
from layout.circuits.pieces import BLUE, piece_of
from navigation.coordinates.faces import LETTERS
from navigation.coordinates.tilings import DODECAGRID
from navigation.coordinates.words import cross
from navigation.indices.atlas import Atlas, Tree


class _ShippedFile(SavedCircuit):
    milestones: list[str]


@dataclass(frozen=True, eq=False)
class Shipped:
    circuit: Circuit
    milestones: tuple[str, ...]  # for each rail of each track, a mask of faces as three hexadecimal digits

    @classmethod
    def of(cls, circuit: Circuit, non_blank: Container[str]) -> Shipped:
        def mask(rail: str) -> int:
            return sum(1 << bit for bit, face in enumerate(LETTERS) if cross(rail, face) in non_blank)

        def masks(track: Track) -> str:
            _, *rails = accumulate(track.faces[:-1], cross, initial=circuit.rail(track.a))
            return "".join(f"{mask(rail):03x}" for rail in rails)

        return cls(circuit, tuple(map(masks, circuit.tracks)))

    @cached_property
    def cells(self) -> tuple[Tree, UInt8s]:
        """A tree that holds the non-blank ones, and the state of each of its entries."""
        atlas = Atlas(DODECAGRID)
        found = [(self._milestones_of(*each, atlas), BLUE) for each in zip(self.circuit.tracks, self.milestones)]
        for part, frame in zip(self.circuit.parts, self.circuit.frames):
            for colour in {*piece_of(part).states.values()}:
                words = [word for word, state in piece_of(part).states.items() if state == colour]
                found.append((atlas.images(frame, words), colour))
        states = np.zeros(len(atlas), np.uint8)
        for cells, colour in found:
            states[cells] = colour
        tree, kept = atlas.tree(np.flatnonzero(states))
        return tree, states[kept]

    def _milestones_of(self, track: Track, digits: str, atlas: Atlas) -> Int32s:
        faces = np.array([0, *map(LETTERS.index, track.faces[:-1])], np.uint8)
        chain = Tree(np.arange(-1, len(faces) - 1, dtype=np.int32), faces)
        rails = atlas.graft(chain, atlas.index(self.circuit.rail(track.a)))[1:]
        masks = np.array([int(digits[at : at + 3], 16) for at in range(0, len(digits), 3)], np.int64)
        rail, face = np.nonzero((masks[:, None] >> np.arange(len(LETTERS))) & 1)
        return atlas.beside(rails[rail], face)

    def write(self, name: str, layout: str) -> None:
        text = json.dumps(self.circuit.to_json() | {"milestones": self.milestones}, separators=(",", ":"))
        _path(name, layout).write_text(text + "\n", encoding="utf-8")


@cache
def shipped(name: str, layout: str) -> Shipped:
    saved = shaped(json.loads(_path(name, layout).read_text(encoding="utf-8")), _ShippedFile)
    return Shipped(Circuit.from_saved(saved), tuple(saved.milestones))


def _path(name: str, layout: str) -> Path:
    return Path(__file__).parent / layout / f"{name}.json"

"""A netlist that has been placed and routed: where each part stands, and the way that each track takes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple

from msgspec import Meta, Struct

from automaton.files.pieces import isometry_to_json
from dodecarail_support.io.schemas import Natural, require
from layout.circuits.netlist import GATES, SWITCHES, Part, PartKind, Port
from layout.circuits.pieces import GATE_TILES, HALF_TURN, piece_of
from navigation.coordinates.words import reduce
from navigation.geometry.isometry import Isometry

# How many ports each kind of part may have.
_PORTS: dict[str, tuple[int, ...]] = {"end": (1,), "plain": (2,)}
_PORTS |= dict.fromkeys(SWITCHES, (3,)) | dict.fromkeys(GATES, tuple(GATE_TILES))
_LONGEST_FRAME = 20_000  # letters; no layout reaches a quarter of that from the base cell

FaceWord = Annotated[str, Meta(pattern=r"\A[0-9ab]*\Z")]
FrameWord = Annotated[str, Meta(max_length=_LONGEST_FRAME)]


class SavedCircuit(Struct, kw_only=True):
    parts: list[tuple[PartKind, str, int, Literal[1, 2], FrameWord, tuple[int, ...]]]
    tracks: list[tuple[Natural, Natural, Natural, Natural, FaceWord]]
    halts: list[tuple[Natural, str]] | None = None


class Track(NamedTuple):
    """`faces` lead from the rail of port `a` to the rail of port `b`, or to the last cell if `b` is an end."""

    a: Port
    b: Port
    faces: str


@dataclass(frozen=True)
class Circuit:
    parts: tuple[Part, ...]
    frames: tuple[Isometry, ...]  # of each part; of an end, its last cell
    tracks: tuple[Track, ...]

    @property
    def switches(self) -> int:
        return sum(part.kind in SWITCHES for part in self.parts)

    @property
    def track_cells(self) -> int:
        """Every cell that the locomotive can run in, those of the switches too."""
        crossed = sum(len(track.faces) for track in self.tracks)
        into_pieces = sum(self.parts[track.b.part].kind != "end" for track in self.tracks)  # their last cells
        in_pieces = sum(len(piece_of(part).rails) for part in self.parts if part.kind != "end")
        return crossed - into_pieces + in_pieces

    @cached_property
    def outs(self) -> list[int]:
        """The parts that are gates to other blocks."""
        return [number for number, part in enumerate(self.parts) if part.kind == "out"]

    @property
    def gates(self) -> tuple[Isometry, ...]:
        """The frames of the blocks behind them."""
        return tuple(self.frames[number] @ HALF_TURN for number in self.outs)

    def rail(self, port: Port) -> str:
        """The face word of the cell at a port."""
        part = self.parts[port.part]
        frame = self.frames[port.part]
        if part.kind == "end":
            return frame.word
        rail, _ = piece_of(part).ports[port.side]
        return frame(rail)

    def leaving(self, port: Port, count: int) -> list[str]:
        """The face words of the first cells that follow a port along its track."""
        faces = self.track_from(port).faces
        return [reduce(self.rail(port) + faces[: length + 1]) for length in range(count)]

    def has_track(self, port: Port) -> bool:
        return port in self._ports

    def track_from(self, port: Port) -> Track:
        track = self._ports[port]
        return track if port == track.a else Track(port, track.a, track.faces[::-1])

    @cached_property
    def _ports(self) -> dict[Port, Track]:
        return {port: track for track in self.tracks for port in (track.a, track.b)}

    def to_json(self) -> dict[str, Any]:
        return {
            "parts": [
                [part.kind, part.name, part.ports, part.selected, *isometry_to_json(frame)]
                for part, frame in zip(self.parts, self.frames)
            ],
            "tracks": [[*track.a, *track.b, track.faces] for track in self.tracks],
            "halts": [[number, part.halt] for number, part in enumerate(self.parts) if part.halt is not None],
        }

    @classmethod
    def from_saved(cls, saved: SavedCircuit) -> Circuit:
        halts = dict(saved.halts or ())
        parts = []
        frames = []
        for number, (kind, name, ports, selected, word, faces) in enumerate(saved.parts):
            parts.append(Part(kind, name, ports, selected, halts.get(number)))
            frames.append(Isometry(word, faces))
        tracks = (Track(Port(a, a_side), Port(b, b_side), faces) for a, a_side, b, b_side, faces in saved.tracks)
        circuit = cls(tuple(parts), tuple(frames), tuple(tracks))
        circuit.require_whole()
        return circuit

    def require_whole(self) -> None:
        require(all(part.ports in _PORTS[part.kind] for part in self.parts), "a part has the wrong number of ports")
        require(len({part.name for part in self.parts}) == len(self.parts), "two parts have one name")
        require(all(part.halt is None or part.kind == "end" for part in self.parts), "a halt is not an end")
        every = {Port(number, side) for number, part in enumerate(self.parts) for side in range(part.ports)}
        require(self._ports.keys() <= every, "a track leads to no port")
        require(len(self._ports) == 2 * len(self.tracks), "a port has two tracks")
        require(all(self.parts[port.part].kind in GATES for port in every - self._ports.keys()), "a port has no track")
        require(all(len(track.faces) >= 2 for track in self.tracks), "a track has no room for the locomotive")

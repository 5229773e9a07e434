"""A railway that has been given places: where each part stands, and the way that each track takes."""

from __future__ import annotations

from dataclasses import astuple, dataclass
from typing import Any, NamedTuple

from automaton.saved import isometry_to_json
from layout.pieces import piece_of
from layout.railway import SWITCHES, Part, Port
from navigation.isometry import Isometry
from navigation.words import reduce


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
        laid = sum(len(track.faces) - (self.parts[track.b.part].kind != "end") for track in self.tracks)
        return laid + sum(len(piece_of(part).rails) for part in self.parts if part.kind != "end")

    def rail(self, port: Port) -> str:
        """The word of the cell at a port."""
        part, frame = self.parts[port.part], self.frames[port.part]
        return frame.word if part.kind == "end" else frame(piece_of(part).ports[port.side][0])

    def leaving(self, port: Port, count: int) -> list[str]:
        """The words of the first cells that follow a port along its track."""
        track = next(track for track in self.tracks if port in (track.a, track.b))
        faces = track.faces if port == track.a else track.faces[::-1]
        return [reduce(self.rail(port) + faces[: length + 1]) for length in range(count)]

    def to_json(self) -> dict[str, Any]:
        return {
            "parts": [[*astuple(part), *isometry_to_json(frame)] for part, frame in zip(self.parts, self.frames)],
            "tracks": [[*track.a, *track.b, track.faces] for track in self.tracks],
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Circuit:
        return cls(
            tuple(Part(*row[:4]) for row in data["parts"]),
            tuple(Isometry(*row[4:]) for row in data["parts"]),
            tuple(Track(Port(*row[:2]), Port(*row[2:4]), row[4]) for row in data["tracks"]),
        )

"""Routing every track of a placement.

Each port first gets a ray: a real track that runs outward past the depth that any other track may reach.
So no port can be buried. Tracks are then routed shortest first, each in place of its two rays. One that
finds no way keeps more and more of its rays and joins them further out, where in the end nothing else is;
and a search that floods is made greedier, until it climbs over whatever has been built.
"""

from random import Random
from typing import NamedTuple

from layout.circuit import Circuit, Track
from layout.pieces import gate, piece_of
from layout.progress import Progress
from layout.railway import Port
from layout.routing.placement import Placement
from layout.routing.terrain import Terrain
from layout.routing.yard import Stem, Weights, Yard
from navigation.arrays import Ints
from navigation.atlas import Atlas
from navigation.faces import LETTERS
from navigation.isometry import Isometry

MAX_CELLS = 60_000_000
_HEADROOM = 14  # levels from the deepest port to the tips of the rays
_STUB = 3  # cells in a track to an end
_LEG = 30  # cells between the waypoints of a guided track
_GUIDED = 60  # a track that is expected to be longer than this is guided
_LEG_PULL, _LEG_SWEEP, _LEG_BUDGET = 12, 2.0, 5000
_PULL, _SWEEP, _BUDGET = 9, 20, 20_000


class CrowdedError(Exception):
    """The parts stand too close for this placement to be routed."""


class Routed(NamedTuple):
    circuit: Circuit
    atlas: Atlas
    states: Ints


def route(placement: Placement, progress: Progress, polish: int = 8000, least_ray: int = 0) -> Routed:
    """`polish` is the effort, in rails tried for each of up to 150 tracks, to spend on shortening them afterwards.

    `least_ray` makes every track keep that much of its rays, as the fallback does.
    """
    router = _Router(placement)
    router.lay_rays()
    for done, (a, b, _) in enumerate(router.tracks):
        progress("routing", done, len(router.tracks))
        router.connect(router.stems[a], router.stems[b], least_ray)
    router.shorten(polish * min(150, len(router.tracks)), progress)
    return router.result()


class _Router:
    def __init__(self, placement: Placement) -> None:
        self.placement, self.yard = placement, Yard(MAX_CELLS)
        self.stems: dict[Port, Stem] = {}
        self.terrain = Terrain()
        parts, yard = placement.parts, self.yard
        gates = {number for number in placement.frames if parts[number].kind in ("in", "out")}
        for number in gates:
            self.terrain.add_wall(yard.wall(placement.frames[number]))
        for number, frame in placement.frames.items():
            part = parts[number]
            if number in gates:
                stems = yard.gate(piece_of(part), gate(part.ports, part.kind == "out"), frame)
            else:
                stems = yard.pin(piece_of(part), frame)
            self.stems |= {Port(number, side): stem for side, stem in enumerate(stems)}
        self.ceiling = max(yard.depth(stem.rail) for stem in self.stems.values()) + _HEADROOM

        def urgency(track: tuple[Port, Port, float]) -> float:
            here, there = yard.positions([self.stems[port].rail for port in track[:2]])
            return round(float((here[0] * there[0] - here[1:] @ there[1:]) ** 0.4 / track[2]), 3)

        self.tracks = sorted((track for track in placement.tracks if track[1] in self.stems), key=urgency)

    def lay_rays(self) -> None:
        yard = self.yard
        used = [self.stems[port] for track in self.placement.tracks for port in track[:2] if port in self.stems]
        for length in (_STUB, None):  # every port gets its first cells before any ray can get in its way
            for stem in used:
                for _ in range(20):
                    yard.cut(stem)
                    faces = yard.escape(stem, self.ceiling + 3)
                    if faces and yard.lay(stem, faces[: length + 1] if length else faces):
                        break
                else:
                    raise CrowdedError
                yard.forgive()
        for a, b, _ in self.placement.tracks:
            if b not in self.stems:
                yard.cut(self.stems[a], _STUB)

    def connect(self, a: Stem, b: Stem, least_ray: int) -> None:
        yard = self.yard
        rays = yard.take_up(a), yard.take_up(b)
        for keep in range(least_ray, max(len(ray.cells) for ray in rays)):
            yard.cut(a)
            yard.cut(b)
            for stem, ray in zip((a, b), rays if keep else ()):
                yard.put_back(stem, ray)
                yard.cut(stem, min(keep, len(ray.cells) - 4))
            first, second = (b, a) if keep % 2 else (a, b)
            base = len(first.cells)
            joined = self._travel(first, second, keep) and self._join(first, second, base)
            yard.forgive()
            if joined:
                a.cells, a.faces = a.cells + b.cells[::-1], a.faces[:-1] + b.faces[::-1] if b.faces else a.faces
                b.cells, b.faces = [], []
                self.terrain.add(yard.positions(a.cells))
                return
        raise CrowdedError

    def _travel(self, a: Stem, b: Stem, attempt: int) -> bool:
        """Bring a long track near its goal, leg by leg along the terrain's best arc."""
        yard, base = self.yard, len(a.cells)
        start, goal = yard.positions([a.tip, b.tip])
        waypoints, rates = self.terrain.plan(start, goal, _LEG, _GUIDED, attempt)
        at, failures, boost = 0, 0, 1.0
        while at < len(waypoints):
            weights = Weights(_LEG_PULL, _LEG_SWEEP * boost * rates[at], self.ceiling, _LEG_BUDGET)
            faces = yard.approach(a, waypoints[at], 0.3 * _LEG / rates[at], weights)
            if faces and yard.lay(a, faces[: max(1, len(faces) - 5)]):  # the last cells may lead into a pocket
                at, boost = at + 1, max(1.0, boost * 0.7)
                continue
            failures += 1
            if failures > 30 + 3 * len(waypoints):
                return False
            yard.cut(a, max(base, len(a.cells) - (4 if faces else int(4 * boost))))
            boost = boost if faces else min(100, boost * 1.6)
        return True

    def _join(self, a: Stem, b: Stem, base: int) -> bool:
        """Close the gap. A search that floods is made greedier, and a misfit is searched round."""
        yard, sweep, misses = self.yard, _SWEEP if len(a.cells) == base else _LEG_SWEEP * _LEG, 0
        for _ in range(40):
            faces = yard.meet(a, b, Weights(_PULL, sweep, self.ceiling, _BUDGET))
            if faces and yard.lay(a, faces):
                return True
            if not faces:
                sweep, misses = 2 * sweep + 30, misses + 1
                if misses > 8:
                    break
            yard.cut(a, max(base, len(a.cells) - (4 if faces else 3 * misses)))
        return False

    def shorten(self, effort: int, progress: Progress) -> None:
        """Route tracks again among all the others, with other weights, and keep what is no longer."""
        yard, rng, start = self.yard, Random(0), self.yard.spent
        for a, b, _ in self.tracks[::-1] * 100:  # the longest have most to gain
            if yard.spent - start >= effort:
                return
            progress("shortening", yard.spent - start, effort)
            self._improve(self.stems[a], self.stems[b], rng)

    def _improve(self, a: Stem, b: Stem, rng: Random) -> None:
        old = self.yard.take_up(a)
        if not (self._gamble(a, b, len(old.cells), rng) and self.yard.left_safe(old)):
            self.yard.put_back(a, old)

    def _gamble(self, a: Stem, b: Stem, most: int, rng: Random) -> bool:
        """Try once, with random weights and a small budget, for a track of at most this many cells."""
        weights = Weights(rng.uniform(2, 25), most * rng.uniform(0, 2), self.ceiling, _BUDGET // 4)
        for _ in range(6):
            faces = self.yard.meet(a, b, weights)
            promising = 0 < len(faces) <= most + 1 - len(a.cells)
            joined = promising and self.yard.lay(a, faces)
            if joined or not promising:
                break
            self.yard.cut(a, len(a.cells) - 4)
        self.yard.forgive()
        if not joined:
            self.yard.cut(a)
        return joined

    def result(self) -> Routed:
        frames, tracks = dict(self.placement.frames), []
        for a, b, _ in self.placement.tracks:
            stem = self.stems[a]
            faces = stem.faces if b in self.stems else stem.faces[:-1]
            tracks.append(Track(a, b, "".join(LETTERS[face] for face in faces)))
            if b not in self.stems:
                frames[b.part] = Isometry(self.yard.atlas.word(stem.tip))
        parts = tuple(self.placement.parts)
        circuit = Circuit(parts, tuple(frames[number] for number in range(len(parts))), tuple(sorted(tracks)))
        return Routed(circuit, self.yard.atlas, self.yard.states())

"""Routing every track of a placement.

Each port first gets a ray: a real track that runs outward past the depth that any other track may reach.
So no track can bury a port. Tracks are then routed shortest first, each in place of its two rays. One that
finds no way keeps more and more of its rays and joins them further out, where in the end nothing else is;
and a search that floods is made greedier, until it climbs over whatever has been built.
"""

from random import Random
from typing import NamedTuple

from layout.circuits.circuit import Circuit, Track
from layout.circuits.netlist import GATES, Port
from layout.circuits.pieces import gate, piece_of
from layout.progress import Progress
from layout.routing.ports import Placement
from layout.routing.routed import CrowdedError, Routed
from layout.routing.spatial.congestion import Terrain
from layout.routing.spatial.state import SpatialState, Stem, Weights
from navigation.coordinates.faces import LETTERS
from navigation.geometry.isometry import Isometry

MAX_CELLS = 150_000_000  # about 10 GB, and twice what the largest program of decrements takes
_STUB = 3  # cells in a track to an end: the locomotive, and one to stop in


class BuriedError(CrowdedError):
    """Rarely, the milestones of several neighbours leave a port no way out."""

    def __init__(self, parts: list[int]) -> None:
        super().__init__("a port is buried")
        self.parts = parts


class Tuning(NamedTuple):
    """The router's settings, found by trial on U22 and on generated programs. Weights are as in `search.Query`."""

    # Rays.
    headroom: int = 14  # levels from the deepest port to the ceiling: room for the largest circuit's shell
    overshoot: int = 3  # levels by which a ray passes the ceiling, so that no milestone caps it
    ray_tries: int = 20
    least_ray: int = 0  # cells of its rays that every track keeps, as in the fallback
    urgency: float = 0.4  # the power of the cosh of a track's span that is set against its weight

    # Closing a gap. After a misfit, `back_off` cells are lifted: about as far as a frame's choice reaches.
    pull: float = 9  # greedy, since a true estimate would flood the ball around each end
    sweep: float = 15
    guided_pull: float = 13  # greedier still at the end of a long track, where it is crowded
    join_budget: int = 9000  # rails to try; past this a search is flooding, and a greedier one does better
    join_tries: int = 40
    most_floods: int = 8  # each doubles the sweep; by then the search goes over the top of everything
    flood_sweep: float = 40  # added as well, so that a small sweep grows too
    flood_back_off: int = 3  # cells for each flood so far, which gets a stem out of a pocket
    back_off: int = 4

    # Guiding a long track.
    guided: int = 60  # cells expected, past which one search floods
    leg: int = 20  # cells between waypoints
    leg_pull: float = 16
    leg_sweep: float = 3.0  # times the terrain's cells to the radian
    leg_budget: int = 2600
    leg_near: float = 0.25  # the share of a leg within which a waypoint counts as reached
    leg_trim: int = 3  # cells dropped from each leg, since its last ones may lead into a pocket
    leg_failures: int = 30  # and three more for each waypoint
    boost: float = 1.9  # of the sweep after a flood
    calm: float = 0.7  # and after a leg that went well
    most_boost: float = 100

    # Shortening.
    polish: int = 0  # rails to try for each track; it saves about 1%, which only a shipped unit is worth
    polished: int = 150  # the most tracks that earn their polish, which bounds the time
    rounds: int = 100
    gamble_pull: tuple[float, float] = (2, 25)  # from nearly exact to very greedy
    gamble_sweep: float = 2  # at most, times the track's length
    gamble_tries: int = 6


def route(placement: Placement, progress: Progress, tuning: Tuning = Tuning()) -> Routed:
    router = _Router(placement, tuning)
    router.lay_rays()
    for done, (a, b, _) in enumerate(router.tracks):
        progress("routing", done, len(router.tracks))
        router.connect(router.stems[a], router.stems[b])
    router.shorten(progress)
    return router.result()


class _Router:
    def __init__(self, placement: Placement, tuning: Tuning) -> None:
        self.placement = placement
        self.tuning = tuning
        self.yard = SpatialState(MAX_CELLS, max(tuning.join_budget, tuning.leg_budget))
        self.terrain = Terrain()
        self.stems = self._pin_parts()
        self.ceiling = max(self.yard.depth(stem.rail) for stem in self.stems.values()) + tuning.headroom
        self.tracks = sorted((track for track in placement.tracks if track[1] in self.stems), key=self._urgency)

    def _pin_parts(self) -> dict[Port, Stem]:
        parts, frames, _ = self.placement
        for number, frame in frames.items():
            if parts[number].kind in GATES:
                self.terrain.add_wall(self.yard.wall(frame))
        found: dict[Port, Stem] = {}
        for number, frame in frames.items():
            part = parts[number]
            if part.kind in GATES:
                stems = self.yard.gate(piece_of(part), gate(part.ports, part.kind == "out"), frame)
            else:
                stems = self.yard.pin(piece_of(part), frame)
            found |= {Port(number, side): stem for side, stem in enumerate(stems)}
        return found

    def _urgency(self, track: tuple[Port, Port, float]) -> float:
        """Rounded, so that the order of equal spans does not hang on the last bits."""
        a, b, weight = track
        here, there = self.yard.positions([self.stems[a].rail, self.stems[b].rail])
        cosh = here[0] * there[0] - here[1:] @ there[1:]
        return round(float(cosh**self.tuning.urgency / weight), 3)

    def lay_rays(self) -> None:
        used = [port for track in self.placement.tracks for port in track[:2] if port in self.stems]
        for length in (_STUB, None):  # every port gets its first cells before any ray can get in its way
            buried = [port.part for port in used if not self._lay_ray(self.stems[port], length)]
            if buried:
                raise BuriedError(sorted(set(buried)))
        for a, b, _ in self.placement.tracks:
            if b not in self.stems:
                self.yard.cut(self.stems[a], _STUB)

    def _lay_ray(self, stem: Stem, length: int | None) -> bool:
        yard = self.yard
        for _ in range(self.tuning.ray_tries):
            yard.cut(stem)
            faces = yard.escape(stem, self.ceiling + self.tuning.overshoot)
            if faces and yard.lay(stem, faces[: length + 1] if length else faces):
                yard.forgive()
                return True
        yard.forgive()
        yard.cut(stem)
        return False

    def connect(self, a: Stem, b: Stem) -> None:
        """Afterwards `a` has the whole track."""
        yard = self.yard
        rays = yard.take_up(a), yard.take_up(b)
        for keep in range(self.tuning.least_ray, max(len(ray.cells) for ray in rays)):
            yard.cut(a)
            yard.cut(b)
            for stem, ray in zip((a, b), rays if keep else ()):
                yard.put_back(stem, ray)
                yard.cut(stem, min(keep, len(ray.cells) - self.tuning.overshoot - 1))
            first, second = (b, a) if keep % 2 else (a, b)
            base = len(first.cells)
            joined = self._travel(first, second, keep) and self._join(first, second, base)
            yard.forgive()
            if joined and all(map(yard.left_safe, rays)):
                a.absorb(b)
                self.terrain.add(yard.positions(a.cells))
                return
        raise CrowdedError("a track found no way")

    def _travel(self, a: Stem, b: Stem, attempt: int) -> bool:
        """Bring a long track near its goal, leg by leg along the terrain's best arc."""
        yard = self.yard
        tuning = self.tuning
        base = len(a.cells)
        start, goal = yard.positions([a.tip, b.tip])
        waypoints, rates = self.terrain.plan(start, goal, tuning.leg, tuning.guided, attempt)
        at = 0
        failures = 0
        boost = 1.0
        while at < len(waypoints):
            weights = Weights(tuning.leg_pull, tuning.leg_sweep * boost * rates[at], self.ceiling, tuning.leg_budget)
            faces = yard.approach(a, waypoints[at], tuning.leg_near * tuning.leg / rates[at], weights)
            if faces and yard.lay(a, faces[: max(1, len(faces) - tuning.leg_trim)]):
                at += 1
                boost = max(1.0, boost * tuning.calm)
                continue
            failures += 1
            if failures > tuning.leg_failures + 3 * len(waypoints):
                return False
            back = tuning.back_off
            if not faces:
                back = int(back * boost)
                boost = min(tuning.most_boost, boost * tuning.boost)
            yard.cut(a, max(base, len(a.cells) - back))
        return True

    def _join(self, a: Stem, b: Stem, base: int) -> bool:
        """Close the gap. A search that floods is made greedier, and a misfit is searched round."""
        tuning = self.tuning
        was_guided = len(a.cells) > base
        sweep = tuning.leg_sweep * tuning.leg if was_guided else tuning.sweep
        pull = tuning.guided_pull if was_guided else tuning.pull
        floods = 0
        for _ in range(tuning.join_tries):
            faces = self.yard.meet(a, b, Weights(pull, sweep, self.ceiling, tuning.join_budget))
            if faces and self.yard.lay(a, faces):
                return True
            back = tuning.back_off
            if not faces:
                floods += 1
                if floods > tuning.most_floods:
                    break
                sweep = 2 * sweep + tuning.flood_sweep
                back = tuning.flood_back_off * floods
            self.yard.cut(a, max(base, len(a.cells) - back))
        return False

    def shorten(self, progress: Progress) -> None:
        """Route tracks again among all the others, with other weights, and keep what is no longer."""
        effort = self.tuning.polish * min(self.tuning.polished, len(self.tracks))
        start = self.yard.spent
        rng = Random(0)
        for a, b, _ in self.tracks[::-1] * self.tuning.rounds:  # the longest have most to gain
            if self.yard.spent - start >= effort:
                return
            progress("shortening", self.yard.spent - start, effort)
            self._improve(self.stems[a], self.stems[b], rng)

    def _improve(self, a: Stem, b: Stem, rng: Random) -> None:
        old = self.yard.take_up(a)
        if not (self._gamble(a, b, len(old.cells), rng) and self.yard.left_safe(old)):
            self.yard.put_back(a, old)

    def _gamble(self, a: Stem, b: Stem, most: int, rng: Random) -> bool:
        """Try once, with random weights and a small budget, for a track of at most this many cells."""
        tuning = self.tuning
        pull = rng.uniform(*tuning.gamble_pull)
        sweep = most * rng.uniform(0, tuning.gamble_sweep)
        for _ in range(tuning.gamble_tries):
            faces = self.yard.meet(a, b, Weights(pull, sweep, self.ceiling, tuning.leg_budget))
            promising = 0 < len(faces) <= most + 1 - len(a.cells)
            joined = promising and self.yard.lay(a, faces)
            if joined or not promising:
                break
            self.yard.cut(a, len(a.cells) - tuning.back_off)
        self.yard.forgive()
        if not joined:
            self.yard.cut(a)
        return joined

    def result(self) -> Routed:
        frames = dict(self.placement.frames)
        tracks = []
        for a, b, _ in self.placement.tracks:
            stem = self.stems[a]
            faces = stem.faces
            if b not in self.stems:
                faces = faces[:-1]
                frames[b.part] = Isometry(self.yard.atlas.word(stem.tip))
            tracks.append(Track(a, b, "".join(LETTERS[face] for face in faces)))
        parts = tuple(self.placement.parts)
        circuit = Circuit(parts, tuple(frames[number] for number in range(len(parts))), tuple(sorted(tracks)))
        return Routed(circuit, self.yard.atlas, self.yard.states())

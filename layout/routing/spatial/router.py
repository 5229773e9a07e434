"""Routing every track of a placement.

Each port first gets an escape route: a real track that runs outward past the depth that any other track may reach.
So no track can bury a port. Tracks are then routed shortest first, each in place of its two escape routes.

For example, to join the ports a and b, both escape routes are ripped up, and a search runs from both ports at once.
If it *floods*, which is to spend its whole budget, it is made greedier, until it climbs over whatever has been built.
If there is still no way, a and b each get back the first cell of their escape routes, then two cells, and so on. They
are then joined further out, where in the end nothing else is.
"""

from random import Random
from typing import NamedTuple

from layout.circuits.netlist import GATES, Port
from layout.circuits.pieces import gate, piece_of
from layout.progress import Progress
from layout.routing.elements import DEAD_END_RAILS
from layout.routing.ports import Link, Placement
from layout.routing.routed import CongestionError, Routed, Way, circuit_of
from layout.routing.spatial.congestion import CongestionMap
from layout.routing.spatial.state import PartialTrack, SearchOptions, SpatialState

MAX_CELLS = 150_000_000  # about 10 GB, and twice what the largest program of decrements takes


class BuriedError(CongestionError):
    """Rarely, the milestones of several neighbours leave a port no way out."""

    def __init__(self, parts: list[int]) -> None:
        super().__init__("a port is buried")
        self.parts = parts


class Tuning(NamedTuple):
    """The router's settings, found by trial on U22 and on generated programs. Weights are as in `SpatialQuery`."""

    # Escape routes, and the order of the tracks.
    headroom: int = 14  # levels from the deepest port to the greatest depth: room for the largest circuit's shell
    overshoot: int = 3  # levels by which an escape route passes that depth, so that no milestone caps it
    escape_tries: int = 20
    least_escape: int = 0  # cells of its escape routes that every track keeps, as in the fallback
    span_power: float = 0.4  # the power of the cosh of a track's span that is set against its weight

    # Closing a gap.
    distance_weight: float = 9  # greedy, since a true estimate would flood the ball around each end
    angle_weight: float = 15
    guided_distance_weight: float = 13  # greedier still at the end of a long track, where it is congested
    join_budget: int = 9000  # rails to try; past this a search is flooding, and a greedier one does better
    join_tries: int = 40
    most_floods: int = 8  # each doubles the angle's weight; by then the search goes over the top of everything
    flood_angle_weight: float = 40  # added as well, so that a small weight grows too
    flood_back_off: int = 3  # cells ripped up for each flood so far, which gets a track out of a pocket
    back_off: int = 4  # cells ripped up where milestones did not fit: about as far as the choice of them reaches

    # Guiding a long track.
    guided: int = 60  # cells expected, past which one search floods
    leg: int = 20  # cells between waypoints
    leg_distance_weight: float = 16
    leg_angle_weight: float = 3.0  # times the congestion map's cells to the radian
    leg_budget: int = 2600
    leg_near: float = 0.25  # the share of a leg within which a waypoint counts as reached
    leg_trim: int = 3  # cells dropped from each leg, since its last ones may lead into a pocket
    leg_failures: int = 30  # and three more for each waypoint
    boost: float = 1.9  # of the angle's weight after a flood
    decay: float = 0.7  # of that boost after a leg that went well
    most_boost: float = 100

    # Shortening.
    polish: int = 0  # rails to try for each track; it takes many times as long, which only a shipped unit is worth
    polished: int = 150  # the most tracks that earn their polish, which bounds the time
    rounds: int = 100
    retry_distance_weights: tuple[float, float] = (2, 25)  # from nearly exact to very greedy
    retry_angle_weight: float = 2  # at most, times the track's length
    retry_searches: int = 6


def route(placement: Placement, progress: Progress, tuning: Tuning = Tuning()) -> Routed:
    router = _Router(placement, tuning)
    router.lay_escapes()
    for done, link in enumerate(router.links):
        progress("routing", done, len(router.links))
        router.connect(router.tracks[link.a], router.tracks[link.b])
    router.shorten(progress)
    return router.result()


class _Router:
    def __init__(self, placement: Placement, tuning: Tuning) -> None:
        self.placement = placement
        self.tuning = tuning
        self.state = SpatialState(MAX_CELLS, max(tuning.join_budget, tuning.leg_budget))
        self.congestion = CongestionMap()
        self.tracks = self._pin_parts()  # what has been laid from each port. An end has no entry.
        self.max_depth = max(self.state.depth(track.rail) for track in self.tracks.values()) + tuning.headroom
        self.links = sorted((link for link in placement.tracks if link.b in self.tracks), key=self._order)

    def _pin_parts(self) -> dict[Port, PartialTrack]:
        parts, frames, _ = self.placement
        for number, frame in frames.items():
            if parts[number].kind in GATES:
                self.congestion.add_wall(self.state.wall(frame))
        found: dict[Port, PartialTrack] = {}
        for number, frame in frames.items():
            part = parts[number]
            if part.kind in GATES:
                tracks = self.state.gate(piece_of(part), gate(part.ports, part.kind == "out"), frame)
            else:
                tracks = self.state.pin(piece_of(part), frame)
            found |= {Port(number, side): track for side, track in enumerate(tracks)}
        return found

    def _order(self, link: Link) -> float:
        """Short and busy tracks come first. Rounded, so that the order of equals does not hang on the last bits."""
        here, there = self.state.positions([self.tracks[link.a].rail, self.tracks[link.b].rail])
        cosh = here[0] * there[0] - here[1:] @ there[1:]
        return round(float(cosh**self.tuning.span_power / link.weight), 3)

    def lay_escapes(self) -> None:
        used = [port for link in self.placement.tracks for port in (link.a, link.b) if port in self.tracks]
        for length in (DEAD_END_RAILS, None):  # every port gets its first cells before any route can get in its way
            buried = [port.part for port in used if not self._lay_escape(self.tracks[port], length)]
            if buried:
                raise BuriedError(sorted(set(buried)))
        for link in self.placement.tracks:
            if link.b not in self.tracks:
                self.state.truncate(self.tracks[link.a], DEAD_END_RAILS)

    def _lay_escape(self, track: PartialTrack, length: int | None) -> bool:
        state = self.state
        for _ in range(self.tuning.escape_tries):
            state.truncate(track)
            faces = state.escape(track, self.max_depth + self.tuning.overshoot)
            if faces and state.lay(track, faces[: length + 1] if length else faces):
                state.clear_penalties()
                return True
        state.clear_penalties()
        state.truncate(track)
        return False

    def connect(self, a: PartialTrack, b: PartialTrack) -> None:
        """Afterwards `a` has the whole track."""
        state = self.state
        escapes = state.rip_up(a), state.rip_up(b)
        for keep in range(self.tuning.least_escape, max(len(escape.cells) for escape in escapes)):
            state.truncate(a)
            state.truncate(b)
            if keep:
                for track, escape in zip((a, b), escapes):
                    state.put_back(track, escape)
                    state.truncate(track, min(keep, len(escape.cells) - self.tuning.overshoot - 1))
            first, second = (b, a) if keep % 2 else (a, b)
            kept = len(first.cells)
            joined = self._guide(first, second, keep) and self._join(first, second, kept)
            state.clear_penalties()
            if joined and all(map(state.left_safe, escapes)):
                a.absorb(b)
                self.congestion.add(state.positions(a.cells))
                return
        raise CongestionError("a track found no way")

    def _guide(self, a: PartialTrack, b: PartialTrack, attempt: int) -> bool:
        """Bring a long track near its goal, leg by leg along the least congested arc."""
        state = self.state
        tuning = self.tuning
        kept = len(a.cells)
        start, goal = state.positions([a.tip, b.tip])
        waypoints, rates = self.congestion.waypoints(start, goal, tuning.leg, tuning.guided, attempt)
        at = 0
        failures = 0
        boost = 1.0
        while at < len(waypoints):
            angle_weight = tuning.leg_angle_weight * boost * rates[at]
            options = SearchOptions(tuning.leg_distance_weight, angle_weight, self.max_depth, tuning.leg_budget)
            near = tuning.leg_near * tuning.leg / rates[at]
            faces = state.approach(a, waypoints[at], near, options)
            if faces and state.lay(a, faces[: max(1, len(faces) - tuning.leg_trim)]):
                at += 1
                boost = max(1.0, boost * tuning.decay)
                continue
            failures += 1
            if failures > tuning.leg_failures + 3 * len(waypoints):
                return False
            back = tuning.back_off
            if not faces:
                back = int(back * boost)
                boost = min(tuning.most_boost, boost * tuning.boost)
            state.truncate(a, max(kept, len(a.cells) - back))
        return True

    def _join(self, a: PartialTrack, b: PartialTrack, kept: int) -> bool:
        """Close the gap. A search that floods is made greedier, and a cell that did not fit is searched round."""
        tuning = self.tuning
        was_guided = len(a.cells) > kept
        angle_weight = tuning.leg_angle_weight * tuning.leg if was_guided else tuning.angle_weight
        distance_weight = tuning.guided_distance_weight if was_guided else tuning.distance_weight
        floods = 0
        for _ in range(tuning.join_tries):
            options = SearchOptions(distance_weight, angle_weight, self.max_depth, tuning.join_budget)
            faces = self.state.meet(a, b, options)
            if faces and self.state.lay(a, faces):
                return True
            back = tuning.back_off
            if not faces:
                floods += 1
                if floods > tuning.most_floods:
                    break
                angle_weight = 2 * angle_weight + tuning.flood_angle_weight
                back = tuning.flood_back_off * floods
            self.state.truncate(a, max(kept, len(a.cells) - back))
        return False

    def shorten(self, progress: Progress) -> None:
        """Route tracks again among all the others, with other weights, and keep each that has not grown."""
        state = self.state
        effort = self.tuning.polish * min(self.tuning.polished, len(self.links))
        start = state.spent
        rng = Random(0)
        for link in self.links[::-1] * self.tuning.rounds:  # the longest have most to gain
            if state.spent - start >= effort:
                return
            progress("shortening", state.spent - start, effort)
            a = self.tracks[link.a]
            old = state.rip_up(a)
            if not (self._retry(a, self.tracks[link.b], len(old.cells), rng) and state.left_safe(old)):
                state.put_back(a, old)

    def _retry(self, a: PartialTrack, b: PartialTrack, most: int, rng: Random) -> bool:
        """Try once, with random weights and a small budget, for a track of at most this many cells."""
        tuning = self.tuning
        distance_weight = rng.uniform(*tuning.retry_distance_weights)
        angle_weight = most * rng.uniform(0, tuning.retry_angle_weight)
        options = SearchOptions(distance_weight, angle_weight, self.max_depth, tuning.leg_budget)
        for _ in range(tuning.retry_searches):
            faces = self.state.meet(a, b, options)
            promising = 0 < len(faces) <= most + 1 - len(a.cells)
            joined = promising and self.state.lay(a, faces)
            if joined or not promising:
                break
            self.state.truncate(a, len(a.cells) - tuning.back_off)
        self.state.clear_penalties()
        return joined

    def result(self) -> Routed:
        tracks = [self.tracks[link.a] for link in self.placement.tracks]
        circuit = circuit_of(self.placement, [Way(track.faces, track.tip) for track in tracks], self.state.atlas)
        return Routed(circuit, self.state.atlas, self.state.states())

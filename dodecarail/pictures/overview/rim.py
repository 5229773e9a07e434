"""The map's geometry, in pixels: vertices evenly spaced round a circle, and tracks as curves across it."""

from functools import partial

import numpy as np

from dodecarail.pictures.figure import Caption, text_width
from dodecarail.pictures.overview.network import MapTrack, Network, Vertex, VertexPort
from dodecarail_support.kernels.arrays import Complexes, Floats

_PORT_GAP = 12.0  # between a vertex's ports; vertices are two such gaps apart
_GATE_GAP = 24.0  # more, since its lines have names
_LEAST_RADIUS = 210.0  # which leaves a small machine's labels room inside
_LEAST_DEPTH = 64.0  # of a curve's handles, so that a track between neighbours has room for its bridges
_SAMPLES = 49  # points of a curve: enough to look smooth


class CircularLayout:
    def __init__(self, network: Network) -> None:
        widths = np.array([_gap(vertex) * (vertex.ports + 1) for vertex in network.vertices])
        self.radius = max(_LEAST_RADIUS, widths.sum() / (2 * np.pi))
        widths += (2 * np.pi * self.radius - widths.sum()) / len(widths)
        # Seen from above, the quarters run clockwise, from the bottom of the page.
        angles = -np.pi / 2 - (np.cumsum(widths) - widths / 2) / self.radius
        self._angle = dict(zip(network.vertices, angles.tolist()))
        self._port_angle: dict[VertexPort, float] = {}
        far = {track.a: track.b for track in network.tracks} | {track.b: track.a for track in network.tracks}
        for vertex in network.vertices:
            ports = sorted(vertex.each_port(), key=partial(self._turn_to, far))
            for rank, port in enumerate(ports):
                offset = ((vertex.ports - 1) / 2 - rank) * _gap(vertex)
                self._port_angle[port] = self._angle[vertex] + offset / self.radius

    def outward(self, vertex: Vertex) -> complex:
        return complex(np.exp(1j * self._angle[vertex]))

    def point(self, vertex: Vertex, beyond: float) -> complex:
        """This far outside the circle."""
        return (self.radius + beyond) * self.outward(vertex)

    def port(self, port: VertexPort, beyond: float = 0) -> complex:
        return complex((self.radius + beyond) * np.exp(1j * self._port_angle[port]))

    def name(self, vertex: Vertex, beyond: float, label: Caption) -> Caption:
        """The label, moved to where it just clears the point this far out."""
        return clear_of(self.point(vertex, beyond), self.outward(vertex), label)

    def curve(self, track: MapTrack) -> Complexes:
        """Evenly spaced points of a cubic Bézier curve that is nearly the geodesic of a Poincaré disc."""
        if track.a.vertex.kind == "ring":
            return self._circle(track.a.vertex)
        a = self.port(track.a)
        b = self.port(track.b)
        span = min(abs(np.angle(b / a)), np.pi - 1e-6)
        handle = 4 / 3 * np.tan(span / 2) * np.tan((np.pi - span) / 4)
        inner = 1 - handle - (1 - handle) * _LEAST_DEPTH / self.radius
        t = np.linspace(0, 1, 4 * _SAMPLES)
        points = a * (1 - t) ** 2 * (1 - t + 3 * t * inner) + b * t**2 * (t + 3 * (1 - t) * inner)
        travelled = np.concatenate([[0], np.cumsum(abs(np.diff(points)))])
        even: Complexes = np.interp(np.linspace(0, travelled[-1], _SAMPLES), travelled, points)
        return even

    def _circle(self, vertex: Vertex) -> Complexes:
        """The largest that touches the rim there, and keeps to the vertex's share of the disc."""
        sine = np.sin(np.pi / max(2, len(self._angle)))
        radius = self.radius * sine / (1 + sine)
        turns = np.exp(2j * np.pi * np.linspace(0, 1, _SAMPLES))
        points: Complexes = self.point(vertex, -radius) + radius * self.outward(vertex) * turns
        return points

    def _turn_to(self, far: dict[VertexPort, VertexPort], port: VertexPort) -> tuple[float, int]:
        """How far round a port's track goes. Ports in this order keep a vertex's own tracks from crossing."""
        other = far.get(port, port)
        turn = (self._angle[other.vertex] - self._angle[port.vertex]) % (2 * np.pi)
        # Tracks between the same two vertices are nested.
        is_later = self._angle[port.vertex] > self._angle[other.vertex]
        return turn, (port.number if is_later else -other.number)


def clear_of(point: complex, out: complex, label: Caption) -> Caption:
    """The label, moved in this direction to where it just clears the point."""
    half = complex(text_width(label.text, label.size) / 2 + 4, label.size * 0.7)
    return label._replace(at=point + complex(out.real * half.real, out.imag * half.imag))


def along(curve: Complexes, shares: Floats) -> Complexes:
    """The points at these shares of a curve's length."""
    points: Complexes = np.interp(shares, np.linspace(0, 1, len(curve)), curve)
    return points


def between(curve: Complexes, start: float, end: float) -> list[complex]:
    shares = np.linspace(0, 1, len(curve))
    inside = shares[(shares > start) & (shares < end)]
    points: list[complex] = along(curve, np.concatenate([[start], inside, [end]])).tolist()
    return points


def _gap(vertex: Vertex) -> float:
    return _GATE_GAP if vertex.kind == "gate" else _PORT_GAP

"""The map's geometry, in pixels: stations evenly spaced round a circle, and tracks as curves across it."""

from functools import partial

import numpy as np

from dodecarail.pictures.figure import Caption, text_width
from dodecarail.pictures.overview.network import MapTrack, Network, Station, StationPort
from dodecarail_support.kernels.arrays import Complexes, Floats

_PORT_GAP = 12.0  # between a station's ports; stations are two such gaps apart
_GATE_GAP = 24.0  # more, since its lines have names
_LEAST_RADIUS = 210.0
_LEAST_DEPTH = 64.0  # of a curve's handles, so that a track between neighbours has room for its bridges
_SAMPLES = 49


class RimSpot:
    def __init__(self, network: Network) -> None:
        widths = np.array([_gap(station) * (station.ports + 1) for station in network.stations])
        self.radius = max(_LEAST_RADIUS, widths.sum() / (2 * np.pi))
        widths += (2 * np.pi * self.radius - widths.sum()) / len(widths)
        # Seen from above, the quarters run clockwise, from the bottom of the page.
        angles = -np.pi / 2 - (np.cumsum(widths) - widths / 2) / self.radius
        self._angle = dict(zip(network.stations, angles.tolist()))
        self._port_angle: dict[StationPort, float] = {}
        far = {way.a: way.b for way in network.ways} | {way.b: way.a for way in network.ways}
        for station in network.stations:
            stops = sorted(
                (StationPort(station, port) for port in range(station.ports)), key=partial(self._turn_to, far)
            )
            for rank, stop in enumerate(stops):
                offset = ((station.ports - 1) / 2 - rank) * _gap(station)
                self._port_angle[stop] = self._angle[station] + offset / self.radius

    def outward(self, station: Station) -> complex:
        return complex(np.exp(1j * self._angle[station]))

    def point(self, station: Station, beyond: float) -> complex:
        """This far outside the circle."""
        return (self.radius + beyond) * self.outward(station)

    def port(self, stop: StationPort, beyond: float = 0) -> complex:
        return complex((self.radius + beyond) * np.exp(1j * self._port_angle[stop]))

    def name(self, station: Station, beyond: float, label: Caption) -> Caption:
        """The label, moved to where it just clears the point this far out."""
        return clear_of(self.point(station, beyond), self.outward(station), label)

    def curve(self, way: MapTrack) -> Complexes:
        """Evenly spaced points of a curve that is nearly the geodesic of a Poincaré disc."""
        if way.a.station.kind == "ring":
            return self._circle(way.a.station)
        a = self.port(way.a)
        b = self.port(way.b)
        span = min(abs(np.angle(b / a)), np.pi - 1e-6)
        handle = 4 / 3 * np.tan(span / 2) * np.tan((np.pi - span) / 4)
        inner = 1 - handle - (1 - handle) * _LEAST_DEPTH / self.radius
        t = np.linspace(0, 1, 4 * _SAMPLES)
        points = a * (1 - t) ** 2 * (1 - t + 3 * t * inner) + b * t**2 * (t + 3 * (1 - t) * inner)
        travelled = np.concatenate([[0], np.cumsum(abs(np.diff(points)))])
        even: Complexes = np.interp(np.linspace(0, travelled[-1], _SAMPLES), travelled, points)
        return even

    def _circle(self, station: Station) -> Complexes:
        """The largest that touches the rim there, and keeps to the station's share of the disc."""
        sine = np.sin(np.pi / max(2, len(self._angle)))
        radius = self.radius * sine / (1 + sine)
        turns = np.exp(2j * np.pi * np.linspace(0, 1, _SAMPLES))
        points: Complexes = self.point(station, -radius) + radius * self.outward(station) * turns
        return points

    def _turn_to(self, far: dict[StationPort, StationPort], stop: StationPort) -> tuple[float, int]:
        """How far round a port's track goes. Ports in this order keep a station's own tracks from crossing."""
        other = far.get(stop, stop)
        turn = (self._angle[other.station] - self._angle[stop.station]) % (2 * np.pi)
        # Tracks between the same two stations are nested.
        return turn, stop.port if self._angle[stop.station] > self._angle[other.station] else -other.port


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


def _gap(station: Station) -> float:
    return _GATE_GAP if station.kind == "gate" else _PORT_GAP

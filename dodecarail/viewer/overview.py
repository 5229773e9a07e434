"""The map as the page holds it: a picture of what no step changes, and where each cell is on it."""

from dataclasses import replace

import numpy as np

from dodecarail.pictures import svg
from dodecarail.pictures.figure import Figure, Panel, bare_page, legend_page
from dodecarail.pictures.overview.drawing import draw_map
from dodecarail.pictures.scene import Scene
from dodecarail.viewer.header import Header
from dodecarail_support.kernels.arrays import Complexes, Indices, Int32s

_FINE = 10  # parts of a pixel in a spot's coordinates


class MapPage:
    """A finished map, laid out on its page. Its legend is apart, since that must not shrink with it."""

    def __init__(self, panel: Panel, least: complex | None = None) -> None:
        """With a `least` size, the page has no room for a caption."""
        page = bare_page(panel, least) if least else Figure([replace(panel, legend={})]).page()
        legend = svg.render_page(legend_page(panel.legend), "")
        self.header: Header = {"svg": svg.render_page(page, ""), "legend": legend, "fine": _FINE}
        self._origin = page.placed[0].origin

    def spots(self, points: Complexes) -> Int32s:
        """(x, y) on the page."""
        pixels = _FINE * (self._origin + points.conjugate())
        return np.column_stack([pixels.real, pixels.imag]).round().astype(np.int32)


def pack_map(
    scene: Scene, units: dict[str, int], changing: Indices, number: Int32s
) -> tuple[Header, list[list[int]], Int32s]:
    """For a recording: the header, the bits, and the cells' spots. `number` gives those that it holds their places.

    A bit is the place of its text, one of its sensors, and the state of that sensor for a 1.
    """
    drawn = draw_map(scene, live=False, units=units, focus=changing)
    page = MapPage(drawn.panel)
    signals = [(box.label, box.signal) for box in drawn.boxes if box.signal]
    bits = [[label, int(number[cells[0]]), int(states[1, 0])] for label, (cells, states) in signals]
    held = [bit for bit in bits if bit[1] >= 0]  # nothing comes near enough to change the others
    return page.header, held, page.spots(drawn.points(np.flatnonzero(number >= 0)))

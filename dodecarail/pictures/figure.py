"""A picture before it has a format: panels of shapes, with points as complex numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from math import ceil
from typing import NamedTuple
from unicodedata import east_asian_width

import numpy as np

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE = "#0072b2"
RED = "#d55e00"
ORANGE = "#e69f00"
GREEN = "#009e73"
SKY = "#56b4e9"
PINK = "#cc79a7"
YELLOW = "#f0e442"
INK = "#1c2330"
FAINT = "#6b7584"
GRID = "#c3c9d2"
PAPER = "#ffffff"
DARK_GREEN = "#00694d"  # for the names of registers and words
PALE_GREEN = "#cfe9d6"
PALE_BLUE = "#cfe4f5"
PALE_ORANGE = "#f3d9a4"
PALE_GREY = "#e9ecf1"
STATES = (
    PAPER,
    BLUE,
    RED,
    GREEN,
    ORANGE,
    PINK,
    SKY,
    YELLOW,
    INK,
    "#882255",
    "#999933",
    "#332288",
    "#44aa99",
    "#aa4499",
    "#661100",
    "#888888",
)

# In pixels.
_DISC = 800
_SMALL_DISC = 500  # in a strip
_MARGIN = 24
_CAPTION = 34
_LEGEND_ROW = 26
_KEY_ROW = 20  # where each key has a line of its own
_LETTER = 0.58  # the width of an average one, for its size
_COLUMNS = 4
CAPTION_DIGITS = 18  # a longer number is shown with an exponent
_LONGEST_NAME = 20  # characters


class MarkerStyle(NamedTuple):
    """The last three arguments of `marker`."""

    corners: int  # 16 make a circle
    fill: str
    turn: float = 0  # a share of a full turn

    @property
    def size(self) -> float:
        """For its radius, so that all look equally large."""
        return 1.0 if self.corners < 5 else 0.8


SWITCH_MARKERS = {
    "fixed": MarkerStyle(4, PAPER, 1 / 8),
    "memory": MarkerStyle(16, GREEN),
    "flip-flop": MarkerStyle(4, PINK),
}
HALT_MARKER = MarkerStyle(6, YELLOW)


class Shape(NamedTuple):
    """Joined by geodesics, which are circular arcs, unless `straight`. Widths are in pixels."""

    points: Sequence[complex]
    fill: str | None = None
    stroke: str | None = None
    width: float = 1.0
    closed: bool = True
    straight: bool = False
    blunt: bool = False  # its ends are cut square, not rounded

    def segments(self) -> Iterator[tuple[complex, complex]]:
        return pairwise([*self.points, self.points[0]] if self.closed else self.points)


class Caption(NamedTuple):
    at: complex
    text: str
    size: float = 13
    colour: str = INK
    outlined: bool = True  # in white, so that it can be read over lines


@dataclass
class Panel:
    """Its points are in the unit disc, or after `fit` in pixels. Either way, y runs upward."""

    caption: str
    shapes: list[Shape] = field(default_factory=list)
    labels: list[Caption] = field(default_factory=list)
    legend: dict[str, Shape] = field(default_factory=dict)  # each key's shape is drawn around 0, at radius 1
    corners: tuple[complex, complex] | None = None  # the lower left and the upper right

    def include(self, other: "Panel", origin: complex, scale: float) -> None:
        """All that another has, moved and enlarged."""
        for shape in other.shapes:
            points = [origin + scale * point for point in shape.points]
            self.shapes.append(shape._replace(points=points, width=scale * shape.width))
        self.labels += [each._replace(at=origin + scale * each.at, size=scale * each.size) for each in other.labels]
        self.legend |= other.legend

    def fit(self) -> None:
        points = [point for shape in self.shapes for point in shape.points]
        for label in self.labels:
            half = complex(text_width(label.text, label.size), label.size) / 2
            points += [label.at - half, label.at + half]
        self.corners = _corners(points)


def fit_alike(panels: Sequence[Panel]) -> None:
    """Give fitted panels the same corners and legend, so that what they share stands still from one to the next."""
    corners = _corners([corner for panel in panels for corner in panel.corners or ()])
    legend = _joint_legend(panels)
    for panel in panels:
        panel.corners = corners
        panel.legend = legend


def _joint_legend(panels: Sequence[Panel]) -> dict[str, Shape]:
    return {name: key for panel in panels for name, key in panel.legend.items()}


def _corners(points: Sequence[complex]) -> tuple[complex, complex]:
    xs = np.real(points)
    ys = np.imag(points)
    return complex(xs.min(), ys.min()), complex(xs.max(), ys.max())


class Placed(NamedTuple):
    """A point p of a panel or a key is at `origin + scale * p.conjugate()` on the page."""

    origin: complex
    scale: float
    shapes: list[Shape]
    rim: bool = False  # the unit circle is drawn too


class Page(NamedTuple):
    """A figure laid out in pixels, y downward."""

    width: int
    height: int
    placed: list[Placed]  # the panels, then the keys
    texts: list[tuple[Caption, bool]]  # and whether it is centred


@dataclass
class Figure:
    panels: list[Panel]

    def page(self) -> Page:
        columns = min(len(self.panels), _COLUMNS)
        side = _DISC if columns == 1 else _SMALL_DISC
        sizes = [panel.corners[1] - panel.corners[0] for panel in self.panels if panel.corners]
        room = complex(max([side, *np.real(sizes)]), max(np.imag(sizes), default=side))
        across = room.real + _MARGIN
        down = room.imag + _CAPTION + _MARGIN
        placed = []
        texts = []
        for number, panel in enumerate(self.panels):
            row, column = divmod(number, columns)
            middle = complex(_MARGIN + column * across, _MARGIN + row * down) + room / 2
            if panel.corners:
                placed.append(Placed(middle - (sum(panel.corners) / 2).conjugate(), 1, panel.shapes))
            else:
                placed.append(Placed(middle, side / 2, panel.shapes, rim=True))
            origin = placed[-1].origin
            scale = placed[-1].scale
            texts += [(label._replace(at=origin + scale * label.at.conjugate()), True) for label in panel.labels]
            caption = shortened(panel.caption, int(room.real / (_LETTER * 14)))
            texts.append((Caption(middle + 1j * (room.imag / 2 + _MARGIN), caption, 14, outlined=False), True))
        rows = ceil(len(self.panels) / columns)
        page = Page(ceil(columns * across + _MARGIN), rows * ceil(down) + _MARGIN, placed, texts)
        return self._with_legend(page)

    def _with_legend(self, page: Page) -> Page:
        x: float = _MARGIN
        y = page.height
        for name, shape in _joint_legend(self.panels).items():
            room = 2 * _MARGIN + text_width(name, 13)
            if x + room > page.width:
                x = _MARGIN
                y += _LEGEND_ROW
            _add_key(page, complex(x, y), name, shape)
            x += room
        return page._replace(height=y + _LEGEND_ROW)


def bare_page(panel: Panel, least: complex) -> Page:
    """A fitted panel by itself, at the top left of a page of at least this size."""
    assert panel.corners
    lower_left, upper_right = panel.corners
    size = upper_right - lower_left + _MARGIN * (1 + 1j)
    origin = complex(_MARGIN / 2 - lower_left.real, _MARGIN / 4 + upper_right.imag)
    texts = [(label._replace(at=origin + label.at.conjugate()), True) for label in panel.labels]
    placed = [Placed(origin, 1, panel.shapes)]
    return Page(ceil(max(size.real, least.real)), ceil(max(size.imag, least.imag)), placed, texts)


def legend_page(legend: dict[str, Shape]) -> Page:
    """A legend by itself, with a line for each key."""
    width = 2 * _MARGIN + max((text_width(name, 13) for name in legend), default=0)
    page = Page(ceil(width), _KEY_ROW * (len(legend) + 1), [], [])
    for row, (name, shape) in enumerate(legend.items(), 1):
        _add_key(page, complex(_MARGIN / 3, row * _KEY_ROW), name, shape)
    return page


def _add_key(page: Page, at: complex, name: str, shape: Shape) -> None:
    page.placed.append(Placed(at + 9, 8, [shape]))
    page.texts.append((Caption(at + _MARGIN, name, outlined=False), False))


def text_width(text: str, size: float) -> float:
    """Roughly, since an SVG's reader chooses the font."""
    return size * sum(1.0 if east_asian_width(letter) in "WF" else _LETTER for letter in text)


def shortened(text: str, most: int = _LONGEST_NAME) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def counted(count: int, thing: str) -> str:
    return f"1 {thing}" if count == 1 else f"{count:,} {thing}s"


def marker(at: complex, radius: float, corners: int, fill: str, turn: float = 0.25) -> Shape:
    """A small regular polygon with an outline."""
    points = at + radius * np.exp(2j * np.pi * (np.arange(corners) / corners + turn))
    return Shape(points.tolist(), fill, INK, 0.8, straight=True)


def box(middle: complex, half: complex, fill: str, stroke: str = INK, turn: complex = 1, width: float = 1) -> Shape:
    """`half` leads from its middle to a corner, before it is turned."""
    corners = [middle + turn * corner for corner in (-half, half.conjugate(), half, -half.conjugate())]
    return Shape(corners, fill, stroke, width, straight=True)


def polyline(points: Sequence[complex], colour: str, width: float = 1.5) -> Shape:
    return Shape(points, None, colour, width, closed=False, straight=True)


def line_key(colour: str, width: float = 2.5) -> Shape:
    return polyline([-1, 1], colour, width)


def geodesic(a: complex, b: complex) -> tuple[complex, float] | None:
    """The circle through two points that meets the rim at right angles; None if it is as good as straight."""
    cross = (a.conjugate() * b).imag
    if abs(cross) < 2e-3 * abs(a - b) ** 2 or abs(a - b) < 2e-3:
        return None
    centre = 1j * (a * (1 + abs(b) ** 2) - b * (1 + abs(a) ** 2)) / (2 * cross)
    return centre, abs(centre - a)


def printable(text: str) -> str:
    """Users' labels may hold characters that XML forbids."""
    return "".join(character if character.isprintable() else "\ufffd" for character in text)

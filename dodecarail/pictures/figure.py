"""A picture before it has a format: panels of shapes in the unit disc, with points as complex numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, RED, ORANGE, GREEN, SKY, PINK, YELLOW = (
    "#0072b2",
    "#d55e00",
    "#e69f00",
    "#009e73",
    "#56b4e9",
    "#cc79a7",
    "#f0e442",
)
INK, GRID, PAPER = "#1c2330", "#c3c9d2", "#ffffff"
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

PANEL, MARGIN, CAPTION, LEGEND_ROW = 800, 24, 34, 26  # in pixels


class Shape(NamedTuple):
    """Joined by geodesics, which are circular arcs, unless `straight`. Widths are in pixels."""

    points: Sequence[complex]
    fill: str | None = None
    stroke: str | None = None
    width: float = 1.0
    closed: bool = True
    straight: bool = False


class Label(NamedTuple):
    at: complex
    text: str
    size: float = 13
    colour: str = INK
    halo: bool = True


@dataclass
class Panel:
    caption: str
    shapes: list[Shape] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    legend: dict[str, Shape] = field(default_factory=dict)  # each key's shape is drawn around 0, at radius 1


class Page(NamedTuple):
    """A figure laid out in pixels, y downward."""

    width: int
    height: int
    discs: list[tuple[complex, float, Panel]]  # centre and radius
    keys: list[tuple[complex, float, Shape]]
    texts: list[tuple[Label, bool]]  # and whether it is centred


@dataclass
class Figure:
    panels: list[Panel]

    def page(self) -> Page:
        columns = min(len(self.panels), 4)
        side = PANEL if columns == 1 else PANEL * 5 // 8
        width, rows = columns * (side + MARGIN) + MARGIN, -(-len(self.panels) // columns)
        discs, keys, texts = [], [], []
        for number, panel in enumerate(self.panels):
            row, column = divmod(number, columns)
            centre = complex(
                MARGIN + column * (side + MARGIN) + side / 2, MARGIN + row * (side + CAPTION + MARGIN) + side / 2
            )
            discs.append((centre, side / 2, panel))
            texts += [(label._replace(at=centre + label.at.conjugate() * side / 2), True) for label in panel.labels]
            caption = panel.caption if len(panel.caption) < side // 7 else panel.caption[: side // 7 - 1] + "…"
            texts.append((Label(centre + 1j * (side / 2 + 24), caption, 14, halo=False), True))
        x, y = 1.0 * MARGIN, rows * (side + CAPTION + MARGIN) + MARGIN
        for name, shape in {name: shape for panel in self.panels for name, shape in panel.legend.items()}.items():
            room = 48 + 7.2 * len(name)
            if x + room > width:
                x, y = MARGIN, y + LEGEND_ROW
            keys.append((complex(x + 9, y), 8.0, shape))
            texts.append((Label(complex(x + 24, y), name, halo=False), False))
            x += room
        return Page(width, y + LEGEND_ROW, discs, keys, texts)


def marker(at: complex, radius: float, corners: int, fill: str, turn: float = 0.25) -> Shape:
    """A small regular polygon with an outline."""
    points = at + radius * np.exp(2j * np.pi * (np.arange(corners) / corners + turn))
    return Shape(points.tolist(), fill, INK, 0.8, straight=True)


def line_key(colour: str, width: float = 2.5) -> Shape:
    return Shape([-1, 1], None, colour, width, closed=False, straight=True)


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

"""A figure through matplotlib: as PNG, at twice the SVG's size unless told otherwise, or as PDF."""

import warnings
from io import BytesIO
from itertools import groupby
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure as Canvas
from matplotlib.patches import Circle
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from dodecarail.pictures.figure import INK, PAPER, Figure, Page, Shape, geodesic, printable

_MOST_PIXELS = 8000  # across: the map of a very large machine is scaled down, and is better read as SVG
_MOST_POINTS = 14_400  # across a PDF's page, as readers allow; TeX's own limit is 16,383


def as_png(figure: Figure, zoom: float = 2, most_pixels: int = _MOST_PIXELS) -> bytes:
    page = figure.page()
    dpi = 72 * min(zoom, most_pixels / max(page.width, page.height))
    return _rendered(page, 1, format="png", dpi=dpi, metadata={"Software": None})


def as_pdf(figure: Figure) -> bytes:
    """One page of vectors, with no date, so that the same cells give the same bytes."""
    page = figure.page()
    points = min(1, _MOST_POINTS / max(page.width, page.height))
    return _rendered(page, points, format="pdf", metadata=dict.fromkeys(["CreationDate", "Creator", "Producer"]))


def _rendered(page: Page, points: float, **options: Any) -> bytes:
    data = BytesIO()
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # a user's own settings, such as text.usetex, are not for our pictures
        matplotlib.rcParams["pdf.fonttype"] = 42  # TrueType: publishers refuse the default, Type 3
        warnings.filterwarnings("ignore", "Glyph .* missing")
        _canvas(page, points).savefig(data, **options)
    return data.getvalue()


def _canvas(page: Page, points: float) -> Canvas:
    """With so many points for each pixel of the page."""
    canvas = Canvas(figsize=(points * page.width / 72, points * page.height / 72), facecolor=PAPER)
    FigureCanvasAgg(canvas)
    axes = canvas.add_axes((0, 0, 1, 1), xlim=(0, page.width), ylim=(page.height, 0))
    axes.set_axis_off()
    placed = [(shape, origin, scale) for origin, scale, shapes, _ in page.placed for shape in shapes]
    for blunt, group in groupby(placed, lambda each: each[0].blunt):  # a collection has one kind of end
        run = list(group)
        shapes = PathCollection(
            [_path(*each) for each in run],
            facecolors=[shape.fill or "none" for shape, _, _ in run],
            edgecolors=[shape.stroke or "none" for shape, _, _ in run],
            linewidths=[points * shape.width for shape, _, _ in run],
            joinstyle="round",
            capstyle="butt" if blunt else "round",
        )
        axes.add_collection(shapes, autolim=False)
    for origin, scale, _, rim in page.placed:
        if rim:
            axes.add_patch(Circle((origin.real, origin.imag), scale, fill=False, edgecolor=INK, linewidth=points))
    for label, centred in page.texts:
        text = axes.text(label.at.real, label.at.imag + 0.35 * label.size, printable(label.text), parse_math=False)
        text.set(size=points * label.size, color=label.colour, ha="center" if centred else "left")
        text.set_path_effects([withStroke(linewidth=3 * points, foreground=PAPER)] if label.outlined else [])
    return canvas


def _path(shape: Shape, centre: complex, scale: float) -> Path:
    points = [shape.points[0]]
    for a, b in shape.segments():
        circle = None if shape.straight else geodesic(a, b)
        if circle:
            middle, _ = circle
            shares = np.linspace(0, 1, 3 + int(60 * abs(a - b)))[1:-1]  # a point for every seven pixels or so
            rotation = (b - middle) / (a - middle)
            points += (middle + (a - middle) * rotation**shares).tolist()
        points.append(b)
    pixels = centre + scale * np.conj(points)
    return Path(np.column_stack([pixels.real, pixels.imag]), closed=shape.closed)

"""A figure as PNG, at twice the SVG's size."""

import warnings
from io import BytesIO
from itertools import pairwise

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure as Canvas
from matplotlib.patches import Circle
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from dodecarail.pictures.figure import INK, PAPER, Figure, Shape, geodesic, printable


def render(figure: Figure) -> bytes:
    with matplotlib.rc_context():
        matplotlib.rcdefaults()  # a user's own settings, such as text.usetex, are not for our pictures
        return _render(figure)


def _render(figure: Figure) -> bytes:
    page = figure.page()
    canvas = Canvas(figsize=(page.width / 72, page.height / 72), facecolor=PAPER)  # a point is a pixel of the page
    FigureCanvasAgg(canvas)
    axes = canvas.add_axes((0, 0, 1, 1), xlim=(0, page.width), ylim=(page.height, 0))
    axes.set_axis_off()
    placed = [(centre, radius, shape) for centre, radius, panel in page.discs for shape in panel.shapes] + page.keys
    shapes = PathCollection(
        [_path(shape, centre, radius) for centre, radius, shape in placed],
        facecolors=[shape.fill or "none" for _, _, shape in placed],
        edgecolors=[shape.stroke or "none" for _, _, shape in placed],
        linewidths=[shape.width for _, _, shape in placed],
        joinstyle="round",
        capstyle="round",
    )
    axes.add_collection(shapes, autolim=False)
    for centre, radius, _ in page.discs:
        axes.add_patch(Circle((centre.real, centre.imag), radius, fill=False, edgecolor=INK))
    for label, centred in page.texts:
        text = axes.text(label.at.real, label.at.imag + 0.35 * label.size, printable(label.text), parse_math=False)
        text.set(size=label.size, color=label.colour, ha="center" if centred else "left")
        text.set_path_effects([withStroke(linewidth=3, foreground=PAPER)] if label.halo else [])
    data = BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas.savefig(data, format="png", dpi=144, metadata={"Software": None})
    return data.getvalue()


def _path(shape: Shape, centre: complex, scale: float) -> Path:
    points = [shape.points[0]]
    for a, b in pairwise([*shape.points, *shape.points[: shape.closed]]):
        if circle := None if shape.straight else geodesic(a, b):
            shares = np.linspace(0, 1, 3 + int(60 * abs(a - b)))[1:-1]
            points += (circle[0] + (a - circle[0]) * ((b - circle[0]) / (a - circle[0])) ** shares).tolist()
        points.append(b)
    pixels = centre + scale * np.conj(points)
    return Path(np.column_stack([pixels.real, pixels.imag]), closed=shape.closed)

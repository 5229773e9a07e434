"""The pentagrid with its Fibonacci tree and coordinates."""

import numpy as np

from dodecarail.pictures.figure import GRID, INK, PAPER, RED, Caption, Panel, Shape, line_key, marker
from navigation import fibonacci
from navigation.coordinates.tiles import Tile
from navigation.coordinates.tilings import PENTAGRID
from navigation.geometry.poincare import DISC

_QUARTERS = (PAPER, "#dcebf7", "#fdf0d5", "#dff2e7", "#f7e3ee", "#ebe8f8")
_RADIUS = 5  # tiles; further ones are a few pixels across
_LABELS = ((0.065j, 22), (0.052j, 18), (0.034j, 11))  # by distance from the centre: the drop from the node, and a size


def tree(centre: str) -> Panel:
    centre = centre.strip().removesuffix("/")
    start = PENTAGRID.to_word(centre)
    mirror = np.array([-1 if len(start) % 2 else 1, 1])  # an odd tile's own frame is mirrored
    words = {PENTAGRID.from_word(start + word): word for word in PENTAGRID.ball_words(_RADIUS)}
    middles = {cell: complex(*DISC.carry(word, DISC.centre) * mirror) for cell, word in words.items()}
    panel = Panel(f"the pentagrid around {centre}")
    branches = []
    nodes = []
    for cell, word in words.items():
        quarter, node = Tile.parse(cell)
        at = middles[cell]
        scale = 1 - abs(at) ** 2
        corners = [complex(*point) for point in DISC.carry(word, DISC.vertices) * mirror]
        panel.shapes.append(Shape(corners, _QUARTERS[quarter], GRID))
        father = PENTAGRID.neighbours(cell)[0]
        if quarter and father in middles:
            colour = RED if node.endswith("00") else INK  # the preferred son's node ends so
            branches.append(Shape([middles[father], at], None, colour, 0.3 + 2 * scale**0.5, closed=False))
        nodes.append(marker(at, 0.026 * scale**0.6, 16, INK if quarter and fibonacci.is_black(node) else PAPER))
        if len(word) < len(_LABELS):
            drop, size = _LABELS[len(word)]
            text = cell if len(cell) <= 10 else "…" + cell[-7:]
            panel.labels.append(Caption(at - drop, text, size))
    panel.shapes += branches + nodes
    panel.legend = {
        "white node: three sons": marker(0, 0.7, 16, PAPER),
        "black node: two sons": marker(0, 0.7, 16, INK),
        "to the preferred son": line_key(RED),
        "to another son": line_key(INK),
    }
    return panel

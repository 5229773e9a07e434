"""The paper's pseudo-projection: a Schlegel diagram in each tile, each face in the colour of the cell behind it."""

import numpy as np

from dodecarail.pictures.figure import CAPTION_DIGITS, GRID, INK, PAPER, Caption, Panel, Shape, marker
from dodecarail.pictures.palette import palette_of
from dodecarail.pictures.projection import ON_PLANE, PENTAGON, carried, tiles
from dodecarail.pictures.scene import Scene
from dodecarail_support.errors import InputError
from dodecarail_support.io.digits import brief
from navigation.coordinates.faces import LETTERS, RING
from navigation.coordinates.tilings import DODECAGRID
from navigation.coordinates.words import COMMUTING, split
from navigation.geometry.isometry import Isometry

_RADIUS = 4  # tiles; a diagram any further out could not be read
_MIDDLES = (np.roll(PENTAGON, 1) + PENTAGON) / abs(PENTAGON[-1] + PENTAGON[0]) * abs(PENTAGON[0])  # toward each side
# A diagram's twenty vertices, in four rings of five from the outside in, and those of each face but 0.
_POINTS = np.concatenate([PENTAGON, 0.66 * PENTAGON, 0.47 * _MIDDLES, 0.26 * _MIDDLES])
_FACES = {11: [15, 16, 17, 18, 19]}
for _k in range(5):
    _before = (_k - 1) % 5
    _FACES[1 + _k] = [_before, _k, 5 + _k, 10 + _k, 5 + _before]
    _FACES[6 + _k] = [5 + _before, 10 + _k, 15 + _k, 15 + _before, 10 + _before]


def schlegel(scene: Scene, centre: int, plane: str) -> Panel:
    space = scene.space
    if space.table.tiling is not DODECAGRID:
        raise InputError("the style schlegel is for the dodecagrid; draw the pentagrid as a disc")
    word = space.atlas.word(centre)
    if plane in ("above", "below"):
        tile, _ = split(word)
        frame = Isometry.frame(tile + "0" if plane == "below" else tile)
        title = f"Π₀ from {plane}"
    else:
        word, face = _bridge(scene, word) if plane == "bridge" else (word, int(plane))
        frame = Isometry.frame(word, face, 0 if 0 in RING[face] else RING[face][0])
        title = f"the plane of face {face}"
        if plane == "bridge":
            title = "Π₁, with Π₀ below" if scene.planar else "a plane through a free track, with Π₀ below"
    panel = Panel(f"step {brief(space.steps, CAPTION_DIGITS)}, {title}")
    colours, names = palette_of(space.table)

    for way, motion in tiles(_RADIUS + 1):
        points = carried(motion, _POINTS)
        width = 1.1 * 0.62 ** len(way)
        if len(way) > _RADIUS:  # the outermost tiles are only outlined
            panel.shapes.append(Shape(points[:5], None, GRID, 1.5 * width))
            continue
        cells = space.atlas.images(frame, [way + face for face in ("", *LETTERS)])
        own, *around = space.state[cells].tolist()
        # As in the paper, a blank tile is left empty unless it sees something off the plane.
        has_diagram = own or around[0] or any(around[6:])
        if has_diagram:
            panel.shapes += _diagram(points, own, around, colours, width)
        panel.shapes.append(Shape(points[:5], None, INK if has_diagram else GRID, 1.5 * width))
        for state in {own, *around} - {0}:
            panel.legend[f"neighbour in {names[state]}"] = marker(0, 1, 5, colours[state])
        if not way:
            panel.labels += [
                Caption(sum(points[at] for at in corners) / 5, str(face), 11, _ink_on(colours[around[face]]), False)
                for face, corners in _FACES.items()
                if face != 11
            ]
    panel.legend = dict(sorted(panel.legend.items()))
    ring = marker(0, 0.9, 5, PAPER)._replace(stroke=colours[1], width=2.5)
    panel.legend["ring: the neighbour behind the plane"] = ring
    panel.legend["dot: the cell itself"] = marker(0, 0.45, 16, colours[1])
    return panel


def _diagram(points: list[complex], own: int, around: list[int], colours: list[str], width: float) -> list[Shape]:
    """For a cell in the state `own`, whose neighbours are in the states `around`."""
    shapes = [
        Shape([points[at] for at in corners], colours[around[face]], INK, 0.6 * width)
        for face, corners in _FACES.items()
    ]
    innermost = points[15:]
    middle = sum(innermost) / 5
    if around[0]:
        ring = [middle + 0.6 * (point - middle) for point in innermost]
        shapes.append(Shape(ring, None, colours[around[0]], 4 * width))
    if own:
        radius = 0.17 * abs(innermost[0] - innermost[2])
        shapes.append(marker(middle, radius, 16, colours[own])._replace(stroke=PAPER, width=width))
    return shapes


def _ink_on(colour: str) -> str:
    return INK if sum(bytes.fromhex(colour[1:])) > 3 * 128 else PAPER


def _bridge(scene: Scene, near: str) -> tuple[str, int]:
    """Near a cell, the side face whose plane holds the longest stretch of a track that is off Π₀, and a cell on it."""
    atlas = scene.space.atlas
    projection = scene.projection([atlas.index(near)], scene.rails)
    motions = projection.motions(int(projection.tile[atlas.index(near)]))
    scores: dict[tuple[int, int], float] = {}
    for cell in scene.rails.tolist():
        tile = int(projection.tile[cell])
        rise = projection.rises[projection.rise[cell]]
        if rise in ON_PLANE or tile not in motions:
            continue
        nearness = 1 / motions[tile][0, 0] ** 0.5
        for face in range(1, 6):
            if not rise.strip(COMMUTING[LETTERS[face]]):  # the cell touches that face's plane
                scores[tile, face] = scores.get((tile, face), 0) + nearness
    if not scores:
        raise InputError("there is no bridge near the centre")
    tile, face = max(scores, key=lambda key: round(scores[key], 6))
    return atlas.word(tile), face

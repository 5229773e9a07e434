"""The paper's pseudo-projection: a Schlegel diagram in each tile, each face in the colour of the cell behind it."""

import numpy as np

from dodecarail.pictures.figure import CAPTION_DIGITS, GRID, INK, PAPER, Caption, Panel, Shape, marker
from dodecarail.pictures.palette import palette_of
from dodecarail.pictures.projection import ON_PLANE, PENTAGON, carried, tiles
from dodecarail.pictures.scenery import Scenery
from dodecarail_support.errors import InputError
from dodecarail_support.io.digits import brief
from navigation.coordinates.faces import LETTERS, RING
from navigation.coordinates.tilings import DODECAGRID
from navigation.coordinates.words import COMMUTING, split
from navigation.geometry.isometry import Isometry

_RADIUS = 4
_MIDDLES = (np.roll(PENTAGON, 1) + PENTAGON) / abs(PENTAGON[-1] + PENTAGON[0]) * abs(PENTAGON[0])  # toward each side
_POINTS = np.concatenate([PENTAGON, 0.66 * PENTAGON, 0.47 * _MIDDLES, 0.26 * _MIDDLES])
_FACES = {11: [15, 16, 17, 18, 19]}
for _k in range(5):
    _before = (_k - 1) % 5
    _FACES[1 + _k] = [_before, _k, 5 + _k, 10 + _k, 5 + _before]
    _FACES[6 + _k] = [5 + _before, 10 + _k, 15 + _k, 15 + _before, 10 + _before]


def schlegel(scenery: Scenery, centre: int, plane: str) -> Panel:
    space = scenery.space
    if space.table.tiling is not DODECAGRID:
        raise InputError("the style schlegel is for the dodecagrid; draw the pentagrid as a disc")
    word = space.atlas.word(centre)
    if plane in ("above", "below"):
        frame = Isometry.frame(split(word)[0] + "0" * (plane == "below"))
        title = f"Π₀ from {plane}"
    else:
        word, face = _bridge(scenery, word) if plane == "bridge" else (word, int(plane))
        frame = Isometry.frame(word, face, 0 if 0 in RING[face] else RING[face][0])
        title = f"the plane of face {face}"
        if plane == "bridge":
            title = "Π₁, with Π₀ below" if scenery.planar else "a plane through a free track, with Π₀ below"
    panel = Panel(f"step {brief(space.steps, CAPTION_DIGITS)}, {title}")
    colours, names = palette_of(space.table)

    for tile, motion in tiles(_RADIUS + 1):
        points = carried(motion, _POINTS)
        own, *around = [0]  # the outermost tiles are only outlined
        if len(tile) <= _RADIUS:
            cells = space.atlas.images(frame, [tile + face for face in ("", *LETTERS)])
            own, *around = space.state[cells].tolist()
        width = 1.1 * 0.62 ** len(tile)
        # As in the paper, a blank tile is left empty unless it sees something off the plane.
        if own or any(around[:1] + around[6:]):
            panel.shapes += [
                Shape([points[at] for at in corners], colours[around[face]], INK, 0.6 * width)
                for face, corners in _FACES.items()
            ]
            middle = sum(points[15:]) / 5
            size = abs(points[15] - points[17])
            if around[0]:
                panel.shapes.append(
                    Shape(
                        [middle + 0.6 * (point - middle) for point in points[15:]], None, colours[around[0]], 4 * width
                    )
                )
            if own:
                panel.shapes.append(marker(middle, 0.17 * size, 16, colours[own])._replace(stroke=PAPER, width=width))
        panel.shapes.append(Shape(points[:5], None, INK if own or any(around[:1] + around[6:]) else GRID, 1.5 * width))
        for state in {own, *around} - {0}:
            panel.legend[f"neighbour in {names[state]}"] = marker(0, 1, 5, colours[state])
        if not tile:
            panel.labels += [
                Caption(sum(points[at] for at in corners) / 5, str(face), 11, _ink_on(colours[around[face]]), False)
                for face, corners in _FACES.items()
                if face != 11
            ]
    panel.legend = dict(sorted(panel.legend.items()))
    panel.legend["ring: the neighbour behind the plane"] = marker(0, 0.9, 5, PAPER)._replace(
        stroke=colours[1], width=2.5
    )
    panel.legend["dot: the cell itself"] = marker(0, 0.45, 16, colours[1])
    return panel


def _ink_on(colour: str) -> str:
    return INK if sum(bytes.fromhex(colour[1:])) > 3 * 128 else PAPER


def _bridge(scenery: Scenery, near: str) -> tuple[str, int]:
    """Near a cell, the side face whose plane holds the longest stretch of a track that is off Π₀, and a cell on it."""
    atlas = scenery.space.atlas
    footing = scenery.footing([atlas.index(near)], scenery.rails)
    motions = footing.motions(int(footing.foot[atlas.index(near)]))
    scores: dict[tuple[int, int], float] = {}
    for cell in scenery.rails.tolist():
        foot = int(footing.foot[cell])
        rise = footing.rises[footing.rise[cell]]
        for face in range(1, 6) if rise not in ON_PLANE and foot in motions else ():
            if not rise.strip(COMMUTING[LETTERS[face]]):
                scores[foot, face] = scores.get((foot, face), 0) + 1 / motions[foot][0, 0] ** 0.5
    if not scores:
        raise InputError("there is no bridge near the centre")
    foot, face = max(scores, key=lambda key: round(scores[key], 6))
    return atlas.word(foot), face

"""Giving cells to the blocks of a tree that can be seen from one cell, so that no track seems to end there."""

from automaton.blocks import random_access
from automaton.blocks.tree import ROOT
from automaton.space import Space
from dodecarail.pictures.projection import HORIZON
from navigation.coordinates.faces import LETTERS
from navigation.coordinates.words import COMMUTING, HeapOfPieces

_REACH = HORIZON + 4  # faces: the plane of a bridge is drawn this much further, around a tile in sight
_UNITS = 3  # of a row, from the one that the cell is in: two more reach further than that


def make_real_around(space: Space, word: str, reach: int = _REACH) -> list[int]:
    """Returns the blocks within so many faces of a cell. Real cells keep their indices."""
    if not space.copies:
        return []
    tree = space.copies.tree
    face = tree.design_of(ROOT).face or 0
    found = [tree.locate(word)]  # each with the cell's word in its own frame
    blocks = [block for block, _ in found]
    nodes = []
    for block, local in found:
        random_access.make_real(space, block)
        if block == tree.infinite:
            nodes = _nodes_around(space, local, reach)
        elif block >= tree.first_row:
            row = space.rows[block - tree.first_row]
            assert row.walls
            space.extend(row, row.walls.locate(word)[0] + _UNITS)
        sons = [(son, tree.gate_before(son).inverse()(local)) for son in tree.sons_of(block)]
        near = [(son, there) for son, there in sons if _distance_to_wall(there, face) <= reach]
        if block != ROOT and _distance_to_wall(local, face) <= reach:
            near.append((int(tree.parent[block]), tree.gate_before(block)(local)))
        found += [(other, there) for other, there in near if other not in blocks]
        blocks = [each for each, _ in found]
    return blocks + nodes


def _nodes_around(space: Space, word: str, reach: int) -> list[int]:
    """Likewise for a word in the frame of the infinite tree's root. Returns their numbers as blocks."""
    infinite = space.infinite
    assert infinite
    face = infinite.tree.design_of(ROOT).face or 0
    found = [infinite.tree.locate_node(word)]
    paths = {path for path, _ in found}
    for path, local in found:
        random_access.make_node_real(space, path)
        sons = zip(infinite.sons_of(path), (gate.inverse()(local) for gate in infinite.real[path].design.gates))
        near = [(son, there) for son, there in sons if _distance_to_wall(there, face) <= reach]
        if path and _distance_to_wall(local, face) <= reach:
            parent = path[:-1]
            gate = infinite.real[parent].design.gates[int(path[-1])]
            near.append((parent, gate(local)))
        found += [(other, there) for other, there in near if other not in paths]
        paths = {each for each, _ in found}
    return [infinite.real[path].block for path in paths]


def _distance_to_wall(word: str, face: int) -> int:
    """From a cell to the nearest that is just behind the plane of the base cell's face."""
    way = HeapOfPieces(word)
    along = 0
    while any(map(way.take, COMMUTING[LETTERS[face]])):
        along += 1
    return len(word) - along

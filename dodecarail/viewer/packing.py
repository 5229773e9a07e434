"""A recording as the page reads it: a JSON header, and flat arrays over the cells that the page holds."""

from typing import NamedTuple

import numpy as np

from automaton.blocks import random_access
from automaton.blocks.tree import ROOT
from automaton.space import Space
from dodecarail.pictures.scene import Scene, scene_of
from dodecarail.viewer.header import Header, PageArrays, ending_of, machine_header
from dodecarail.viewer.overview import pack_map
from dodecarail.viewer.recording import Recording
from dodecarail.viewer.roles import roles_of
from dodecarail_support.io.digits import to_digits
from dodecarail_support.kernels.arrays import Indices, Int32s, Int64s, UInt8s
from navigation.arrays.atlases import coordinates
from navigation.indices.atlas import BASE, OUTSIDE

MAX_CELLS = 400_000  # that a browser is asked to hold
_STATE_BITS = 4  # as in page/geometry/scene.js
_REACH = 24  # cells further than this from all activity are left out


class _ContextChanges(NamedTuple):
    """In order of cell, and then of time."""

    cell: Int32s  # among those that the page holds
    time: Int64s
    context: Int64s


def pack(recording: Recording) -> tuple[Header, PageArrays]:
    configuration = recording.configuration
    space = configuration.space
    scene = scene_of(configuration)
    _make_neighbours_real(space, np.concatenate([recording.cells, *scene.locomotive()]))
    walls = scene.registers()
    ending = ending_of(configuration) if configuration.driver.still else "end of the window"  # before it is wound back
    units = {name: each.row.length(space.state) for name, each in configuration.sensors.items()}  # likewise
    roles = roles_of(scene)
    role = roles.of_cells
    kept = _nearby(scene, recording.cells, role)
    number = np.full(len(space.atlas), -1, np.int32)
    number[kept] = np.arange(len(kept))
    rules, events = _events(space, recording, kept, number)

    projection = scene.projection(kept)
    tiles = space.atlas.tree(projection.tile[kept])[1]
    tile_number = np.full(len(space.atlas), -1, np.int32)
    tile_number[tiles] = np.arange(len(tiles))
    rises, rise = np.unique(projection.rise[kept], return_inverse=True)

    header: Header = recording.log | {
        "machine": machine_header(scene, roles),
        "first": to_digits(recording.first),
        "length": recording.length,
        "ending": ending,
        "rules": rules,
        "feet": [cell.removesuffix("/") for cell in coordinates(space.atlas, tiles)],
        "rises": [projection.rises[at] for at in rises],
        "names": [[int(number[cell]), name] for cell, name in scene.labels().items() if number[cell] >= 0],
        "walls": [
            [int(tile_number[cell]), face, name] for name, (cell, face) in walls.items() if tile_number[cell] >= 0
        ],
    }
    arrays: PageArrays = {
        "sides": tile_number[projection.sides[tiles]],
        "odd": (space.atlas.depth[tiles] % 2).astype(np.uint8),
        "foot": tile_number[projection.tile[kept]],
        "rise": rise.astype(np.int32),
        "role": role[kept],
        "joins": roles.joins(kept),
    }
    if scene.is_railway:
        header["map"], header["bits"], arrays["spots"] = pack_map(scene, units, np.unique(recording.cells), number)
    return header, arrays | events


def _make_neighbours_real(space: Space, cells: Indices) -> None:
    """In a tree, the blocks and nodes up to two gates from those of these cells. No view reaches further."""
    if copies := space.copies:
        tree = copies.tree
        for block in np.unique(copies.owners(space.atlas)[cells]).tolist():
            path = copies.path_of(block)
            if not path:
                for neighbour in (max(ROOT, int(tree.parent[block])), block, *tree.sons_of(block)):
                    random_access.make_real_with_sons(space, neighbour)
            if space.infinite and path is not None:
                for near in (path[:-1], path, *space.infinite.sons_of(path)):
                    random_access.make_node_real_with_sons(space, near)


def _nearby(scene: Scene, changing: Indices, role: UInt8s) -> Indices:
    """The cells that matter, nearest to the activity first, up to the page's limit."""
    space = scene.space
    links = space.atlas.links
    wanted = (space.state[: len(links)] != 0) | (role != 0)
    wanted[changing] = True
    frontier = np.unique(np.concatenate([changing, *scene.locomotive()]))
    if not len(frontier):
        frontier = np.append(space.live()[:1], BASE)
    reached = np.zeros(len(links), np.bool_)
    reached[OUTSIDE] = True
    reached[frontier] = True
    wanted[frontier] = True
    for _ in range(_REACH):
        frontier = np.unique(links[frontier])
        frontier = frontier[~reached[frontier]]
        if np.count_nonzero(wanted & reached) + np.count_nonzero(wanted[frontier]) > MAX_CELLS:
            break
        reached[frontier] = True
    return np.flatnonzero(wanted & reached)


def _events(space: Space, recording: Recording, kept: Indices, number: Int32s) -> tuple[list[str], PageArrays]:
    """Each cell's state and rule at the window's start, and every change of either. It winds `space` back.

    One *code* holds both: a cell in state 1 under rule 3 has 16 * 3 + 1 = 49. If it goes to state 2 under rule 0, the
    change is kept as 49 ^ 2 = 51. So the page plays forward and backward by the same exclusive or.
    """
    changed, first = np.unique(recording.cells, return_index=True)
    space.write(changed, recording.old[first])
    start = space.contexts(kept)
    cell, time, context = _context_changes(space, recording, changed, number, start)

    contexts, inverse = np.unique(np.concatenate([start, context]), return_inverse=True)
    rules, rule = np.unique(space.table.quote(contexts), return_inverse=True)
    state = contexts % len(space.table.symbols)
    codes = ((rule << _STATE_BITS) + state)[inverse].astype(np.int32)
    at_start = codes[: len(kept)]
    after = codes[len(kept) :]
    is_first_of_cell = np.diff(cell, prepend=-1) != 0
    before = np.where(is_first_of_cell, at_start[cell], np.roll(after, 1))
    order = np.flatnonzero(after != before)
    order = order[np.argsort(time[order], kind="stable")]
    return rules.tolist(), {
        "looks": at_start,
        "counts": np.bincount(time[order], minlength=recording.length + 1).astype(np.int32),
        "cells": cell[order],
        "toggles": (after ^ before)[order],
    }


def _context_changes(
    space: Space, recording: Recording, changed: Indices, number: Int32s, start: Int64s
) -> _ContextChanges:
    """A context is a sum of weights. So a change adds a difference to its own cell's, and to each neighbour's."""
    affected = np.column_stack([changed, space.around(changed)])
    their_neighbours = space.around(affected.ravel()).reshape(*affected.shape, space.table.neighbours)
    terms = (their_neighbours == changed[:, None, None]).argmax(axis=2) + 1  # the changed cell's, in each context
    terms[:, 0] = 0
    row = np.searchsorted(changed, recording.cells)
    change, column = np.nonzero(number[affected][row] >= 0)
    cell = number[affected[row[change], column]]
    term = terms[row[change], column]
    weights = space.table.weights
    difference = weights[term, recording.new[change]] - weights[term, recording.old[change]]

    order = np.argsort(cell, kind="stable")
    cell = cell[order]
    time = recording.times[change[order]]
    difference = difference[order]
    total = np.cumsum(difference)
    of_earlier_cells = (total - difference)[np.searchsorted(cell, cell)]
    context = start[cell] + total - of_earlier_cells
    is_last_of_step = (np.diff(cell, append=-1) != 0) | (np.diff(time, append=-1) != 0)
    return _ContextChanges(cell[is_last_of_step], time[is_last_of_step], context[is_last_of_step])

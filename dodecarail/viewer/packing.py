"""A recording as the page reads it: a JSON header, and flat arrays over the cells that the page holds."""

import numpy as np

from automaton.blocks import random_access
from automaton.blocks.tree import ROOT
from automaton.space import Space
from dodecarail.pictures.scenery import Scenery, scenery_of
from dodecarail.viewer.header import Header, PageArrays, ending_of, machine_header
from dodecarail.viewer.overview import pack_map
from dodecarail.viewer.recording import Recording
from dodecarail.viewer.roles import roles_of
from dodecarail_support.io.digits import to_digits
from dodecarail_support.kernels.arrays import Indices, Int32s, UInt8s
from navigation.arrays.atlases import coordinates

MAX_CELLS = 400_000
_REACH = 24  # cells further than this from all activity are left out


def pack(recording: Recording) -> tuple[Header, PageArrays]:
    configuration = recording.configuration
    space = configuration.space
    scenery = scenery_of(configuration)
    _make_neighbours_real(space, np.concatenate([recording.cells, *scenery.locomotive()]))
    walls = scenery.registers()
    ending = ending_of(configuration) if configuration.driver.still else "end of the window"  # before it is wound back
    units = {name: each.row.length(space.state) for name, each in configuration.sensors.items()}  # likewise
    roles = roles_of(scenery)
    role = roles.of_cells
    kept = _nearby(scenery, recording.cells, role)
    number = np.full(len(space.atlas), -1, np.int32)
    number[kept] = np.arange(len(kept))
    rules, events = _events(space, recording, kept, number)

    footing = scenery.footing(kept)
    feet = space.atlas.tree(footing.foot[kept])[1]
    foot_number = np.full(len(space.atlas), -1, np.int32)
    foot_number[feet] = np.arange(len(feet))
    rises, rise = np.unique(footing.rise[kept], return_inverse=True)

    header: Header = recording.log | {
        "machine": machine_header(scenery, roles),
        "first": to_digits(recording.first),
        "length": recording.length,
        "ending": ending,
        "rules": rules,
        "feet": [cell.removesuffix("/") for cell in coordinates(space.atlas, feet)],
        "rises": [footing.rises[at] for at in rises],
        "names": [[int(number[cell]), name] for cell, name in scenery.labels().items() if number[cell] >= 0],
        "walls": [
            [int(foot_number[cell]), face, name] for name, (cell, face) in walls.items() if foot_number[cell] >= 0
        ],
    }
    arrays: PageArrays = {
        "sides": foot_number[footing.sides[feet]],
        "odd": (space.atlas.depth[feet] % 2).astype(np.uint8),
        "foot": foot_number[footing.foot[kept]],
        "rise": rise.astype(np.int32),
        "role": role[kept],
        "joins": roles.joins(kept),
    }
    if scenery.is_railway:
        header["map"], header["bits"], arrays["spots"] = pack_map(scenery, units, np.unique(recording.cells), number)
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


def _nearby(scenery: Scenery, changing: Indices, role: UInt8s) -> Indices:
    """The cells that matter, nearest to the activity first, up to the page's limit."""
    space = scenery.space
    links = space.atlas.links
    wanted = (space.state[: len(links)] != 0) | (role != 0)
    wanted[changing] = True
    rim = np.unique(np.concatenate([changing, *scenery.locomotive()]))
    rim = rim if len(rim) else np.append(space.live()[:1], 1)
    reached = np.zeros(len(links), np.bool_)
    reached[0] = reached[rim] = wanted[rim] = True
    for _ in range(_REACH):
        rim = np.unique(links[rim])
        rim = rim[~reached[rim]]
        if np.count_nonzero(wanted & reached) + np.count_nonzero(wanted[rim]) > MAX_CELLS:
            break
        reached[rim] = True
    return np.flatnonzero(wanted & reached)


def _events(space: Space, recording: Recording, kept: Indices, number: Int32s) -> tuple[list[str], PageArrays]:
    """Each cell's state and rule at the window's start, and every change of either. It winds `space` back."""
    times, cells, old, new = recording.times, recording.cells, recording.old, recording.new
    changed, first = np.unique(cells, return_index=True)
    space.write(changed, old[first])
    start = space.contexts(kept)

    # A change adds a weight into its own context and into each neighbour's. Sum them up, cell by cell.
    watchers = np.column_stack([changed, space.around(changed)])
    seen = space.around(watchers.ravel()).reshape(*watchers.shape, space.table.neighbours)
    places = (seen == changed[:, None, None]).argmax(axis=2) + 1
    places[:, 0] = 0
    which = np.searchsorted(changed, cells)
    change, column = np.nonzero(number[watchers][which] >= 0)
    cell = number[watchers[which[change], column]]
    place = places[which[change], column]
    delta = space.table.weights[place, new[change]] - space.table.weights[place, old[change]]
    order = np.argsort(cell, kind="stable")
    cell = cell[order]
    time = times[change[order]]
    total = np.cumsum(delta[order])
    context = start[cell] + total - (total - delta[order])[np.searchsorted(cell, cell)]
    last = np.append((cell[1:] != cell[:-1]) | (time[1:] != time[:-1]), True)[: len(cell)]
    cell, time, context = cell[last], time[last], context[last]

    contexts, inverse = np.unique(np.concatenate([start, context]), return_inverse=True)
    rules, rule = np.unique(space.table.quote(contexts), return_inverse=True)
    # One number holds both: 16 * rule + state.
    looks = (16 * rule + contexts % len(space.table.symbols))[inverse].astype(np.int32)
    at_start, later = looks[: len(kept)], looks[len(kept) :]
    before = np.where(np.append(True, cell[1:] != cell[:-1])[: len(cell)], at_start[cell], np.roll(later, 1))
    order = np.flatnonzero(later != before)
    order = order[np.argsort(time[order], kind="stable")]
    counts = np.bincount(time[order], minlength=recording.length + 1).astype(np.int32)
    return rules.tolist(), {
        "looks": at_start,
        "counts": counts,
        "cells": cell[order],
        "toggles": (later ^ before)[order],
    }

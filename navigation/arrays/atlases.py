"""The normal forms and coordinates of many of an atlas's cells."""

import numpy as np

from dodecarail_support.kernels.arrays import Bools, Indices, Int32s, Int64s, UInt8s
from dodecarail_support.kernels.jit import i64, kernel
from navigation.arrays import text
from navigation.arrays.spelling import FaceWords, barred_after, commuting_masks
from navigation.indices.atlas import BASE, Atlas


def normal_forms(atlas: Atlas, cells: Indices) -> tuple[Indices, FaceWords]:
    """These cells by depth and then alphabetically, and their words in that order."""
    wanted: Bools = np.zeros(len(atlas), np.bool_)
    wanted[cells] = True
    order, parent, barred = np.zeros((3, len(atlas) - BASE), np.int32)
    face = np.zeros(len(order), np.uint8)
    _search(atlas.links, commuting_masks(atlas.tiling), order, parent, face, barred)
    entries = np.flatnonzero(wanted[order])
    words = FaceWords.with_room(atlas.depth[order[entries]])
    _trace(parent, face, entries, words)
    return order[entries], words


def coordinates(atlas: Atlas, cells: Indices) -> list[str]:
    """In the order given."""
    if len(cells) <= text.FEW:
        return [atlas.tiling.from_word(word) for word in atlas.words(cells)]
    order, words = normal_forms(atlas, cells)
    position = np.empty(len(atlas), np.int64)
    position[order] = np.arange(len(order))
    in_order = np.array(text.coordinates_of(atlas.tiling, words), object)
    found: list[str] = in_order[position[cells]].tolist()
    return found


@kernel
def _search(links: Int32s, commuting: Int64s, order: Int32s, parent: Int32s, face: UInt8s, barred: Int32s) -> None:
    """Breadth first, along normal forms alone. That meets each cell once, since an atlas is closed downward."""
    order[0] = BASE
    size = 1
    for entry in range(len(order)):
        for onward, cell in enumerate(links[order[entry]]):
            if cell and not (barred[entry] >> onward) & 1:
                order[size] = cell
                parent[size] = entry
                face[size] = onward
                barred[size] = barred_after(commuting, i64(barred[entry]), onward)
                size += 1


@kernel
def _trace(parent: Int32s, face: UInt8s, entries: Int64s, words: FaceWords) -> None:
    """Write each word backwards, from its entry of the search tree up to the root."""
    for word, entry in enumerate(entries):
        for at in range(words.ends[word + 1] - 1, words.ends[word] - 1, -1):
            words.faces[at] = face[entry]
            entry = parent[entry]

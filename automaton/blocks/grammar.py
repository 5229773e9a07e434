"""Which design each node of an infinite tree has. A *node* is a block there, named by its *path* of gates.

    Grammar(design=(0, 1), sons=((0, 1), (1,)))

has two *roles*. The root has role 0: a fork, with another fork behind its gate 0, and an endless chain behind its
gate 1. So "001" is the first block of the third chain, and "0010" is its second.
"""

from collections.abc import Sequence
from typing import NamedTuple

from automaton.blocks.design import Design
from dodecarail_support.io.schemas import require

MOST_SONS = 2  # of a node
_MOST_ROLES = 100  # each kind is studied for some milliseconds; a memory has four


class Surroundings(NamedTuple):
    """A block's design, and those of its neighbours."""

    design: int
    parent: int
    gate: int  # of the parent
    sons: tuple[int, ...]  # by gate


class NodeType(NamedTuple):
    """The nodes that have one role, and the same surroundings."""

    role: int
    surroundings: Surroundings
    sons: tuple[int, ...]  # their kinds, by gate

    @property
    def by_gate(self) -> tuple[int, ...]:
        """Its `sons` as a row of an array, with -1 for a gate that it has not."""
        return (*self.sons, *[-1] * (MOST_SONS - len(self.sons)))


class Grammar(NamedTuple):
    design: tuple[int, ...]  # by role
    sons: tuple[tuple[int, ...], ...]  # likewise: the role behind each gate

    def require_whole(self, designs: Sequence[Design]) -> None:
        require(0 < len(self.design) == len(self.sons) <= _MOST_ROLES, "its nodes' roles are not whole")
        for design, sons in zip(self.design, self.sons):
            require(0 <= design < len(designs), "a node has no design")
            require(len(sons) == len(designs[design].gates) <= MOST_SONS, "a node's sons are not one for each gate")
            require(all(0 <= role < len(self.design) for role in sons), "a node's son has no role")

    def kinds(self, parent: int, gate: int) -> list[NodeType]:
        """Where the root stands behind this gate of a block of the design `parent`. The root's kind is the first."""
        places = [(0, parent, gate)]
        kinds = []
        for role, above, behind in places:
            design = self.design[role]
            sons = [(son, design, number) for number, son in enumerate(self.sons[role])]
            places += [son for son in sons if son not in places]
            surroundings = Surroundings(design, above, behind, tuple(self.design[son] for son in self.sons[role]))
            kinds.append(NodeType(role, surroundings, tuple(map(places.index, sons))))
        return kinds

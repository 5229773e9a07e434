"""Which design each node of an infinite tree has. Its blocks are its nodes, each named by its path of gates.

    Grammar(design=(0, 1), sons=((0, 1), (1,)))

has two roles, which are its nonterminals. The root has role 0: a fork, with another fork behind its gate 0, and an
endless chain behind its gate 1. So "001" is the first block of the third chain, and "0010" is its second.

A node's type is its role together with its parent's design and gate. Here there are four: the root, the other forks,
the first block of a chain, and the later ones.
"""

from collections.abc import Sequence
from typing import NamedTuple

from automaton.blocks.design import Design
from dodecarail_support.io.schemas import require

MOST_SONS = 2  # of a node
_MOST_ROLES = 100  # each type is studied for some milliseconds; a memory has four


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
    sons: tuple[int, ...]  # their types, by gate

    @property
    def by_gate(self) -> tuple[int, ...]:
        """Its `sons` for an array, with -1 for a gate that it has not."""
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

    def node_types(self, parent: int, gate: int) -> list[NodeType]:
        """Where the root stands behind this gate of a block of the design `parent`. The root's type is the first."""
        found = [(0, parent, gate)]  # each type's role, and its parent's design and gate
        node_types = []
        for role, above, behind in found:
            design = self.design[role]
            sons = [(son, design, number) for number, son in enumerate(self.sons[role])]
            found += [son for son in sons if son not in found]
            son_designs = tuple(self.design[son] for son in self.sons[role])
            surroundings = Surroundings(design, above, behind, son_designs)
            node_types.append(NodeType(role, surroundings, tuple(map(found.index, sons))))
        return node_types

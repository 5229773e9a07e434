"""A decision tree for what has been learnt from a start. Each thing holds wherever the bits that it read are alike.

The locomotive's way is determined by what it reads, so two ways part at a variable that both have read. A fork of the
tree therefore looks at the variables that everything under it has read, and that sorts them into smaller sets.
"""

from collections import defaultdict
from collections.abc import Hashable
from functools import reduce
from operator import and_
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")


class _Leaf(NamedTuple, Generic[T]):
    reads: int
    bits: int  # under that mask
    learnt: T


class _Fork(NamedTuple, Generic[T]):
    reads: int
    branches: "dict[int, _Fork[T] | _Leaf[T]]"  # by the bits under that mask


class ByReading(Generic[T]):
    """A tree may be as deep as a way has decisions, so nothing here recurs."""

    def __init__(self) -> None:
        self._roots: dict[Hashable, _Fork[T]] = defaultdict(lambda: _Fork(0, {}))

    def get(self, start: Hashable, bits: int) -> T | None:
        tree: _Fork[T] | _Leaf[T] | None = self._roots.get(start)
        while isinstance(tree, _Fork):
            tree = tree.branches.get(bits & tree.reads)
        return tree.learnt if tree and bits & tree.reads == tree.bits else None

    def add(self, start: Hashable, bits: int, reads: int, learnt: T) -> T:
        fork = self._roots[start]
        while isinstance(tree := fork.branches.get(bits & fork.reads), _Fork) and tree.reads & reads == tree.reads:
            fork = tree
        _grow(fork, bits & fork.reads, [*_leaves_of(tree), _Leaf(reads, bits & reads, learnt)])
        return learnt


def _leaves_of(tree: _Fork[T] | _Leaf[T] | None) -> list[_Leaf[T]]:
    leaves = []
    todo = [tree] if tree else []
    while todo:
        if isinstance(each := todo.pop(), _Fork):
            todo += each.branches.values()
        else:
            leaves.append(each)
    return leaves


def _grow(parent: _Fork[T], key: int, leaves: list[_Leaf[T]]) -> None:
    """Put a tree of these leaves on one of its branches."""
    todo = [(parent, key, leaves)]
    while todo:
        parent, key, leaves = todo.pop()
        reads = reduce(and_, (leaf.reads for leaf in leaves))
        groups = defaultdict(list)
        for leaf in leaves:
            groups[leaf.bits & reads].append(leaf)
        if len(groups) == 1:  # if several cannot be told apart, to forget some costs only time
            parent.branches[key] = leaves[-1]
        else:
            fork: _Fork[T] = _Fork(reads, {})
            parent.branches[key] = fork
            todo += ((fork, bits, group) for bits, group in groups.items())

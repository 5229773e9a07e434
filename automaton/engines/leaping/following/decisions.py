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
        leaves = [_Leaf(reads, bits & reads, learnt)]
        while tree := fork.branches.get(key := bits & fork.reads):
            if isinstance(tree, _Leaf) or tree.reads & reads != tree.reads:
                tree = _forked(tree, tree.reads & reads)
                if tree.branches.keys() == {bits & tree.reads}:  # they part further down, so sort them all afresh
                    leaves[:0] = _leaves_of(tree)
                    break
                fork.branches[key] = tree
            fork = tree
        _grow(fork, key, leaves)
        return learnt


def _forked(tree: _Fork[T] | _Leaf[T], reads: int) -> _Fork[T]:
    """The same tree under a fork that looks at just these of its variables."""
    if isinstance(tree, _Leaf):
        return _Fork(reads, {tree.bits & reads: tree})
    groups: dict[int, dict[int, _Fork[T] | _Leaf[T]]] = defaultdict(dict)
    for bits, branch in tree.branches.items():
        groups[bits & reads][bits] = branch
    forked: _Fork[T] = _Fork(reads, {})
    for bits, group in groups.items():
        forked.branches[bits] = _Fork(tree.reads, group) if len(group) > 1 else next(iter(group.values()))
    return forked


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

"""A decision tree for what has been learnt from a start. Each thing holds wherever the bits that it read are alike.

The locomotive's way is determined by what it reads, so two ways part at a variable that both have read. A fork of the
tree therefore looks at the variables that everything under it has read, and that sorts them into smaller sets.

Say that one way reads a = 0, and two others read a = 1 and then b. The first fork looks at a alone, and only its second
branch has a fork that looks at b.
"""

from collections import defaultdict
from collections.abc import Hashable
from functools import reduce
from typing import Generic, NamedTuple, TypeVar

from automaton.engines.leaping.following.bits import NO_BITS, Guard, Masks, Readable, common

T = TypeVar("T")
_Key = tuple[int, ...]  # the bits under some masks, word by word


class _Leaf(NamedTuple, Generic[T]):
    guard: Guard
    learnt: T

    @property
    def reads(self) -> Masks:
        return self.guard.reads


class _Fork(NamedTuple, Generic[T]):
    reads: Masks
    branches: "dict[_Key, _Fork[T] | _Leaf[T]]"


def _key(reads: Masks, bits: Readable) -> _Key:
    return tuple([bits[word] & mask for word, mask in reads.items()])


class DecisionTree(Generic[T]):
    """A tree may be as deep as a way has decisions, so nothing here recurs."""

    def __init__(self) -> None:
        self._roots: dict[Hashable, _Fork[T]] = defaultdict(lambda: _Fork(NO_BITS, {}))

    def get(self, start: Hashable, bits: Readable) -> T | None:
        tree: _Fork[T] | _Leaf[T] | None = self._roots.get(start)
        while isinstance(tree, _Fork):
            tree = tree.branches.get(_key(tree.reads, bits))
        return tree.learnt if tree and tree.guard.holds(bits) else None

    def add(self, start: Hashable, guard: Guard, learnt: T) -> T:
        fork = self._roots[start]
        leaves = [_Leaf(guard, learnt)]
        while tree := fork.branches.get(key := _key(fork.reads, guard.wanted)):
            shared = common(tree.reads, guard.reads)
            if isinstance(tree, _Leaf) or shared != tree.reads:
                tree = _forked(tree, shared)
                if tree.branches.keys() == {_key(shared, guard.wanted)}:  # they part further down: sort them afresh
                    leaves[:0] = _leaves_of(tree)
                    break
                fork.branches[key] = tree
            fork = tree
        _grow(fork, key, leaves)
        return learnt


def _forked(tree: _Fork[T] | _Leaf[T], reads: Masks) -> _Fork[T]:
    """The same tree under a fork that looks at just these of its variables."""
    if isinstance(tree, _Leaf):
        return _Fork(reads, {_key(reads, tree.guard.wanted): tree})
    groups: dict[_Key, dict[_Key, _Fork[T] | _Leaf[T]]] = defaultdict(dict)
    for key, branch in tree.branches.items():
        groups[_key(reads, dict(zip(tree.reads, key)))][key] = branch
    forked: _Fork[T] = _Fork(reads, {})
    for key, group in groups.items():
        forked.branches[key] = _Fork(tree.reads, group) if len(group) > 1 else next(iter(group.values()))
    return forked


def _leaves_of(tree: _Fork[T] | _Leaf[T]) -> list[_Leaf[T]]:
    leaves = []
    todo = [tree]
    while todo:
        if isinstance(each := todo.pop(), _Fork):
            todo += each.branches.values()
        else:
            leaves.append(each)
    return leaves


def _grow(parent: _Fork[T], key: _Key, leaves: list[_Leaf[T]]) -> None:
    """Put a tree of these leaves on one of its branches."""
    todo = [(parent, key, leaves)]
    while todo:
        parent, key, leaves = todo.pop()
        reads = reduce(common, (leaf.reads for leaf in leaves))
        groups = defaultdict(list)
        for leaf in leaves:
            groups[_key(reads, leaf.guard.wanted)].append(leaf)
        if len(groups) == 1:  # if several cannot be told apart, to forget some costs only time
            parent.branches[key] = leaves[-1]
        else:
            fork: _Fork[T] = _Fork(reads, {})
            parent.branches[key] = fork
            todo += ((fork, key, group) for key, group in groups.items())

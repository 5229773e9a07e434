"""A decision tree for what has been learnt from a start. Each thing holds wherever the bits that it read are alike.

The locomotive's way is determined by what it reads, so two ways part at a variable that both have read. A split of the
tree therefore looks at the variables that everything under it has read, and that sorts them into smaller sets.

Say that one way reads a = 0, and two others read a = 1 and then b. The first split looks at a alone, and only its
second branch has a split that looks at b.

>>> a, b = 1, 2  # bits of the word 0
>>> tree = DecisionTree()
>>> for way, reads, wanted in [("short", a, 0), ("left", a | b, a), ("right", a | b, a | b)]:
...     _ = tree.add("start", Guard({0: reads}, {0: wanted}), way)
>>> [tree.get("start", [word]) for word in (0, b, a, a | b)]
['short', 'short', 'left', 'right']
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


class _Split(NamedTuple, Generic[T]):
    reads: Masks
    branches: "dict[_Key, _Split[T] | _Leaf[T]]"


def _key(reads: Masks, bits: Readable) -> _Key:
    return tuple([bits[word] & mask for word, mask in reads.items()])


class DecisionTree(Generic[T]):
    """A tree may be as deep as a way has decisions, so nothing here recurs."""

    def __init__(self) -> None:
        self._roots: dict[Hashable, _Split[T]] = defaultdict(lambda: _Split(NO_BITS, {}))

    def get(self, start: Hashable, bits: Readable) -> T | None:
        tree: _Split[T] | _Leaf[T] | None = self._roots.get(start)
        while isinstance(tree, _Split):
            tree = tree.branches.get(_key(tree.reads, bits))
        return tree.learnt if tree and tree.guard.holds(bits) else None

    def add(self, start: Hashable, guard: Guard, learnt: T) -> T:
        split = self._roots[start]
        leaves = [_Leaf(guard, learnt)]
        while tree := split.branches.get(key := _key(split.reads, guard.wanted)):
            shared = common(tree.reads, guard.reads)
            if isinstance(tree, _Leaf) or shared != tree.reads:
                tree = _split_on(tree, shared)
                if tree.branches.keys() == {_key(shared, guard.wanted)}:  # they part further down: sort them afresh
                    leaves[:0] = _leaves_of(tree)
                    break
                split.branches[key] = tree
            split = tree
        _grow(split, key, leaves)
        return learnt


def _split_on(tree: _Split[T] | _Leaf[T], reads: Masks) -> _Split[T]:
    """The same tree under a split that looks at just these of its variables."""
    if isinstance(tree, _Leaf):
        return _Split(reads, {_key(reads, tree.guard.wanted): tree})
    groups: dict[_Key, dict[_Key, _Split[T] | _Leaf[T]]] = defaultdict(dict)
    for key, branch in tree.branches.items():
        groups[_key(reads, dict(zip(tree.reads, key)))][key] = branch
    above: _Split[T] = _Split(reads, {})
    for key, group in groups.items():
        above.branches[key] = _Split(tree.reads, group) if len(group) > 1 else next(iter(group.values()))
    return above


def _leaves_of(tree: _Split[T] | _Leaf[T]) -> list[_Leaf[T]]:
    leaves = []
    todo = [tree]
    while todo:
        if isinstance(each := todo.pop(), _Split):
            todo += each.branches.values()
        else:
            leaves.append(each)
    return leaves


def _grow(parent: _Split[T], key: _Key, leaves: list[_Leaf[T]]) -> None:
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
            split: _Split[T] = _Split(reads, {})
            parent.branches[key] = split
            todo += ((split, key, group) for key, group in groups.items())

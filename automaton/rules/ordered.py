"""Tables in which the order of the neighbours matters.

Symmetries are expanded once, and contexts are then matched with bit sets. In the pentagrid, the transition `0 10000 1`
has five images, one for each side that the 1 may be on. Each position and state has a bit for each image that accepts
that state there. For the context `0 00100`, the sets of its six positions have one image in common, which applies.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from automaton.rules.table import MAX_TRANSITIONS, NO_RULE, Conflict, Heading, Table, Transition
from dodecarail_support.errors import LimitError
from dodecarail_support.io.text import lines
from dodecarail_support.kernels.arrays import Indices, Int8s, Int64s
from navigation.coordinates.faces import Permutation

_BLANK = 1  # the blank state's bit in a mask
_BATCH_WORDS = 1 << 20  # contexts are matched in batches of about 8 MB


class OrderedTable(Table):
    """Transitions that hold in every rotation, and perhaps every mirror image. The first that matches applies.

    An image is a transition under one symmetry. Image i belongs to transition `i // len(symmetries)`.
    """

    def __init__(self, heading: Heading, transitions: Sequence[Transition], symmetries: Sequence[Permutation]) -> None:
        super().__init__(heading, transitions)
        if len(transitions) * len(symmetries) > MAX_TRANSITIONS:
            raise LimitError(f"{self.name} has more than {MAX_TRANSITIONS:,} rows once it is expanded")
        states = len(self.symbols)
        positions = 1 + self.neighbours
        self.weights = np.outer(states ** np.arange(positions, dtype=np.int64), np.arange(states))
        self._symmetries = np.array(symmetries, np.int64)
        masks = np.array([transition.masks for transition in transitions], np.int64).reshape(-1, positions)
        orders = np.column_stack([np.zeros(len(symmetries), np.int64), self._symmetries + 1])
        self._masks = masks[:, orders].reshape(-1, positions)  # (image, position)
        self._new = np.repeat(np.array([transition.new for transition in transitions], np.int8), len(symmetries))
        births = [each for each in transitions if each.masks[0] & _BLANK and each.new]
        needed = [sum(not mask & _BLANK for mask in each.masks[1:]) for each in births]  # non-blank neighbours
        self.birth = max(1, min(needed, default=positions))
        self._require_quiet_blank()

    def __reduce__(self) -> tuple[Any, ...]:
        return OrderedTable, (self.heading, self.transitions, self._symmetries.tolist())

    def apply(self, contexts: Int64s) -> Int8s:
        new: Int8s = np.append(self._new, np.int8(NO_RULE))[self._match(contexts)]
        return new

    def quote(self, contexts: Int64s) -> list[str]:
        numbers = (self._match(contexts) // len(self._symmetries)).tolist()
        return [self._source[self.transitions[number].line] if number >= 0 else "" for number in numbers]

    def changing_transitions(self) -> list[str]:
        return [self._source[each.line] for each in self.transitions if each.masks[0] != (1 << each.new)]

    @cached_property
    def _source(self) -> dict[int, str]:
        return {number: f"{line}  {comment}".strip() for number, line, comment in lines(self.text)}

    def conflicts(self) -> list[Conflict]:
        found: dict[tuple[int, int], Conflict] = {}
        for number in range(len(self.transitions)):
            for conflict in self._conflicts_with_later(number):
                pair = conflict.first, conflict.second
                if pair not in found or conflict.total > found[pair].total:
                    found[pair] = conflict
        return list(found.values())

    def _conflicts_with_later(self, number: int) -> Iterator[Conflict]:
        transition = self.transitions[number]
        turns = len(self._symmetries)
        images = self._overlapping(transition)
        images = images[(images >= number * turns) & (self._new[images] != transition.new)]
        shared = self._masks[images] & transition.masks
        total = (self._masks[images] == transition.masks).all(axis=1)
        # A later transition that matches all that this one does, and more, is a default.
        covering = (shared == transition.masks).all(axis=1)
        defaults = images[covering & ~total] // turns
        clashing = total | ~np.isin(images // turns, defaults)
        for image, masks, same in zip(images[clashing], shared[clashing], total[clashing]):
            example = self.describe(int(self._least_contexts(masks)))
            yield Conflict(transition.line, self.transitions[image // turns].line, example, bool(same))

    def _overlapping(self, transition: Transition) -> Indices:
        """The images that match some context that this transition does."""
        meeting = ~np.zeros(self._accepting.shape[2], np.uint64)
        for position, mask in enumerate(transition.masks):
            states = [state for state in range(len(self.symbols)) if (mask >> state) & 1]
            meeting &= np.bitwise_or.reduce(self._accepting[position, states])
        return np.flatnonzero(np.unpackbits(meeting.view(np.uint8), bitorder="little"))

    def _least_contexts(self, masks: Int64s) -> Int64s:
        """The context with the lowest state of each mask."""
        lowest = np.log2(masks & -masks).astype(np.int64)
        contexts: Int64s = lowest @ self.weights[:, 1]
        return contexts

    @cached_property
    def _accepting(self) -> NDArray[np.uint64]:
        """(position, state, word): one bit for each image that accepts this state in this position."""
        padding = np.zeros((64 - len(self._masks) % 64, self._masks.shape[1]), np.int64)
        padded = np.vstack([self._masks, padding])
        accepts = ((padded.T >> state) & 1 for state in range(len(self.symbols)))
        bits = [np.packbits(each, axis=1, bitorder="little") for each in accepts]
        return np.ascontiguousarray(np.stack(bits, axis=1)).view("<u8")

    def _match(self, contexts: Int64s) -> Int64s:
        """The first image that matches each context, or -1."""
        states = len(self.symbols)
        accepting = self._accepting
        found = np.empty(len(contexts), np.int64)
        batch = 1 + _BATCH_WORDS // accepting.shape[2]
        for start in range(0, len(contexts), batch):
            some = contexts[start : start + batch]
            matching = accepting[0, some % states]
            for position in range(1, len(accepting)):
                digits = some // states**position % states
                matching &= accepting[position, digits]
            word = (matching != 0).argmax(axis=1)
            bits = matching[np.arange(len(some)), word]
            trailing_zeros = np.bitwise_count(~bits & (bits - np.uint64(1)))
            found[start : start + batch] = np.where(bits != 0, 64 * word + trailing_zeros, -1)
        return found

    def _changing_contexts(self) -> Int64s:
        if (np.bitwise_count(self._masks) == 1).all():  # no variables: each image is one context
            return self._least_contexts(self._masks)
        return super()._changing_contexts()

    def _minimal(self, context: int) -> Sequence[int]:
        around = context // self.weights[1:, 1] % len(self.symbols)
        least: list[int] = min(around[self._symmetries].tolist())
        return least

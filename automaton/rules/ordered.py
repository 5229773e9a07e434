"""Tables in which the order of the neighbours matters."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from automaton.rules.table import MAX_ROWS, NO_RULE, Conflict, Heading, Table, Transition
from dodecarail_support.errors import LimitError
from dodecarail_support.io.text import lines
from dodecarail_support.kernels.arrays import Indices, Int8s, Int64s
from navigation.coordinates.faces import Permutation

_BATCH_WORDS = 1 << 20  # contexts are matched in batches of about 8 MB


class OrderedTable(Table):
    """Rows that hold in every rotation, and perhaps every mirror image. The first that matches applies.

    An *image* is a row under one symmetry. Image i belongs to row `i // len(symmetries)`.
    """

    def __init__(self, heading: Heading, rows: Sequence[Transition], symmetries: Sequence[Permutation]) -> None:
        super().__init__(heading, rows)
        if len(rows) * len(symmetries) > MAX_ROWS:
            raise LimitError(f"{self.name} has more than {MAX_ROWS:,} rows once it is expanded")
        states = len(self.symbols)
        places = 1 + self.neighbours
        self.weights = np.outer(states ** np.arange(places, dtype=np.int64), np.arange(states))
        self._symmetries = np.array(symmetries, np.int64)
        masks = np.array([row.masks for row in rows], np.int64).reshape(-1, places)
        orders = np.column_stack([np.zeros(len(symmetries), np.int64), self._symmetries + 1])
        self._masks = masks[:, orders].reshape(-1, places)  # (image, place)
        self._new = np.repeat(np.array([row.new for row in rows], np.int8), len(symmetries))
        births = [sum(not mask & 1 for mask in row.masks[1:]) for row in rows if row.masks[0] & 1 and row.new]
        self.birth = max(1, min(births, default=places))
        self._require_quiet_blank()

    def __reduce__(self) -> tuple[Any, ...]:
        return OrderedTable, (self.heading, self.rows, self._symmetries.tolist())

    def apply(self, contexts: Int64s) -> Int8s:
        new: Int8s = np.append(self._new, np.int8(NO_RULE))[self._match(contexts)]
        return new

    def quote(self, contexts: Int64s) -> list[str]:
        rows = (self._match(contexts) // len(self._symmetries)).tolist()
        return [self._source[self.rows[row].line] if row >= 0 else "" for row in rows]

    def changing_rows(self) -> list[str]:
        return [self._source[row.line] for row in self.rows if row.masks[0] != 1 << row.new]

    @cached_property
    def _source(self) -> dict[int, str]:
        return {number: f"{line}  {comment}".strip() for number, line, comment in lines(self.text)}

    def conflicts(self) -> list[Conflict]:
        found: dict[tuple[int, int], Conflict] = {}
        for number in range(len(self.rows)):
            for conflict in self._conflicts_with_later(number):
                pair = conflict.first, conflict.second
                if pair not in found or conflict.total > found[pair].total:
                    found[pair] = conflict
        return list(found.values())

    def _conflicts_with_later(self, number: int) -> Iterator[Conflict]:
        row = self.rows[number]
        turns = len(self._symmetries)
        images = self._overlapping(row)
        images = images[(images >= number * turns) & (self._new[images] != row.new)]
        shared = self._masks[images] & row.masks
        total = (self._masks[images] == row.masks).all(axis=1)
        # A later row that matches all that this one does, and more, is a default.
        covering = (shared == row.masks).all(axis=1)
        defaults = images[covering & ~total] // turns
        clashing = total | ~np.isin(images // turns, defaults)
        for image, masks, same in zip(images[clashing], shared[clashing], total[clashing]):
            example = self.describe(int(self._least_contexts(masks)))
            yield Conflict(row.line, self.rows[image // turns].line, example, bool(same))

    def _overlapping(self, row: Transition) -> Indices:
        """The images that match some context that this row does."""
        meeting = ~np.zeros(self._accepting.shape[2], np.uint64)
        for place, mask in enumerate(row.masks):
            states = [state for state in range(len(self.symbols)) if mask >> state & 1]
            meeting &= np.bitwise_or.reduce(self._accepting[place, states])
        return np.flatnonzero(np.unpackbits(meeting.view(np.uint8), bitorder="little"))

    def _least_contexts(self, masks: Int64s) -> Int64s:
        """The context with the lowest state of each mask."""
        contexts: Int64s = np.log2(masks & -masks).astype(np.int64) @ self.weights[:, 1]
        return contexts

    @cached_property
    def _accepting(self) -> NDArray[np.uint64]:
        """(place, state, word): one bit for each image that accepts this state in this place."""
        padding = np.zeros((64 - len(self._masks) % 64, self._masks.shape[1]), np.int64)
        padded = np.vstack([self._masks, padding])
        bits = [np.packbits(padded.T >> state & 1, axis=1, bitorder="little") for state in range(len(self.symbols))]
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
            for place in range(1, len(accepting)):
                matching &= accepting[place, some // states**place % states]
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

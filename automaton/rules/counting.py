"""Tables in which only the number of neighbours in each state matters."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from automaton.rules.table import MAX_STATES, NO_RULE, Conflict, Heading, Table, Transition
from dodecarail_support.errors import LimitError
from dodecarail_support.kernels.arrays import Int8s, Int64s

MAX_CONTEXTS = 20_000_000


class CountingTable(Table):
    """Rows that hold in every order of the neighbours. A context has one digit for the count of each state.

    Neighbours in the states above `counted` are taken as blank, which the rows must allow.
    """

    def __init__(self, heading: Heading, rows: Sequence[Transition], counted: int = MAX_STATES) -> None:
        super().__init__(heading, rows)
        states = len(self.symbols)
        self._counted = min(counted, states - 1)
        digits = np.zeros(states, np.int64)
        digits[1 : self._counted + 1] = states * (self.neighbours + 1) ** np.arange(self._counted, dtype=np.int64)
        self.weights = np.array([range(states), *[digits] * self.neighbours], np.int64)
        self._matched: list[Int64s] = []  # each row's contexts
        room = MAX_CONTEXTS
        for row in rows:
            self._matched.append(self._contexts_of(row, room))
            room -= len(self._matched[-1])

        # All matched contexts in order, each with the first row that has it. The last is a stop that none reaches.
        listed = np.concatenate([*self._matched, [np.iinfo(np.int64).max]])
        owners = np.repeat(np.arange(len(rows) + 1), [*map(len, self._matched), 1])
        self._known, first = np.unique(listed, return_index=True)
        self._owner = owners[first]
        self._new = np.array([*(row.new for row in rows), NO_RULE], np.int8)[self._owner]

        births = self._known[(self._known % states == 0) & (self._new > 0)]
        crowds = self._counts(births[:, None]).sum(axis=1)
        self.birth = max(1, int(crowds.min(initial=self.neighbours + 1)))
        self._require_quiet_blank()

    def __reduce__(self) -> tuple[Any, ...]:
        return CountingTable, (self.heading, self.rows, self._counted)

    def apply(self, contexts: Int64s) -> Int8s:
        at = np.searchsorted(self._known, contexts)
        return np.where(self._known[at] == contexts, self._new[at], NO_RULE).astype(np.int8)

    def conflicts(self) -> list[Conflict]:
        found = {}
        for row, contexts in zip(self.rows, self._matched):
            at = np.searchsorted(self._known, contexts)
            overruled = at[self._new[at] != row.new]
            for owner in np.unique(self._owner[overruled]):
                earlier = self._matched[owner]
                shared = np.intersect1d(earlier, contexts)
                covering = len(shared) == len(earlier)
                is_default = covering and len(shared) < len(contexts)
                if not is_default:
                    pair = self.rows[owner].line, row.line
                    found[pair] = Conflict(*pair, self.describe(int(shared[0])), total=covering)
        return list(found.values())

    def _contexts_of(self, row: Transition, room: int) -> Int64s:
        states = np.arange(len(self.symbols))
        contexts = np.zeros(1, np.int64)
        for weights, mask in zip(self.weights, row.masks):
            contexts = np.unique(contexts[:, None] + weights[mask >> states & 1 == 1])
            if len(contexts) * len(states) > room:
                raise LimitError(f"{self.name} matches more than {MAX_CONTEXTS:,} contexts")
        return contexts

    def _counts(self, contexts: Int64s | int) -> Int64s:
        """How many neighbours are in each state but the blank."""
        counts: Int64s = contexts // self.weights[1, 1 : self._counted + 1] % (self.neighbours + 1)
        return counts

    def _minimal(self, context: int) -> Sequence[int]:
        counts = self._counts(context).tolist()
        blanks = self.neighbours - sum(counts)
        return [state for state, count in enumerate([blanks, *counts]) for _ in range(count)]

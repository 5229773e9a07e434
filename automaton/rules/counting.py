"""Tables in which only the number of neighbours in each state matters: outer totalistic rules.

With two states, a context is the cell's own state plus twice the count of its live neighbours:

>>> from automaton.rules.reading import parse_table
>>> table = parse_table("B2/S12", "pentagrid")
>>> table.context("1", "11000"), table.context("1", "01001")
(5, 5)
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from automaton.rules.table import MAX_STATES, NO_RULE, Conflict, Heading, Table, Transition
from dodecarail_support.errors import LimitError
from dodecarail_support.kernels.arrays import Int8s, Int64s

MAX_CONTEXTS = 20_000_000  # each is listed, so this many take some hundred megabytes


class CountingTable(Table):
    """Transitions that hold in every order of the neighbours. A context has a digit for the count of each state.

    Neighbours in the states above `counted` are taken as blank, which the transitions must allow.
    """

    def __init__(self, heading: Heading, transitions: Sequence[Transition], counted: int = MAX_STATES) -> None:
        super().__init__(heading, transitions)
        states = len(self.symbols)
        self._counted = min(counted, states - 1)
        digits = np.zeros(states, np.int64)
        digits[1 : self._counted + 1] = states * (self.neighbours + 1) ** np.arange(self._counted, dtype=np.int64)
        self.weights = np.array([range(states), *[digits] * self.neighbours], np.int64)
        self._matched: list[Int64s] = []  # each transition's contexts
        room = MAX_CONTEXTS
        for transition in transitions:
            self._matched.append(self._contexts_of(transition, room))
            room -= len(self._matched[-1])

        # All matched contexts in order, each with the first transition that has it. The last is a sentinel.
        listed = np.concatenate([*self._matched, [np.iinfo(np.int64).max]])
        owners = np.repeat(np.arange(len(transitions) + 1), [*map(len, self._matched), 1])
        self._known, first = np.unique(listed, return_index=True)
        self._owner = owners[first]
        self._new = np.array([*(transition.new for transition in transitions), NO_RULE], np.int8)[self._owner]

        births = self._known[(self._known % states == 0) & (self._new > 0)]
        neighbours = self._counts(births[:, None]).sum(axis=1)
        self.birth = max(1, int(neighbours.min(initial=self.neighbours + 1)))
        self._require_quiet_blank()

    def __reduce__(self) -> tuple[Any, ...]:
        return CountingTable, (self.heading, self.transitions, self._counted)

    def apply(self, contexts: Int64s) -> Int8s:
        at = np.searchsorted(self._known, contexts)
        return np.where(self._known[at] == contexts, self._new[at], NO_RULE).astype(np.int8)

    def conflicts(self) -> list[Conflict]:
        found = {}
        for transition, contexts in zip(self.transitions, self._matched):
            at = np.searchsorted(self._known, contexts)
            overruled = at[self._new[at] != transition.new]
            for owner in np.unique(self._owner[overruled]):
                earlier = self._matched[owner]
                shared = np.intersect1d(earlier, contexts)
                covering = len(shared) == len(earlier)
                is_default = covering and len(shared) < len(contexts)
                if not is_default:
                    pair = self.transitions[owner].line, transition.line
                    found[pair] = Conflict(*pair, self.describe(int(shared[0])), total=covering)
        return list(found.values())

    def _contexts_of(self, transition: Transition, room: int) -> Int64s:
        states = np.arange(len(self.symbols))
        contexts = np.zeros(1, np.int64)
        for weights, mask in zip(self.weights, transition.masks):
            is_matched = ((mask >> states) & 1) == 1
            contexts = np.unique(contexts[:, None] + weights[is_matched])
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

"""Rules, as functions of a context: one number that sums a weight for a cell and for each neighbour.

Because a context is a sum, an engine can update it in place when one neighbour changes.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from navigation.arrays import Ints
from navigation.errors import InputError, LimitError
from navigation.faces import Permutation
from navigation.grids import Grid
from navigation.text import lines

NO_RULE = -1
MAX_STATES = 16
MAX_ROWS = 500_000  # after variables and symmetries are expanded
MAX_CONTEXTS = 20_000_000  # of a table with permute symmetry


class Row(NamedTuple):
    """A transition. The cell, then each neighbour, has the set of states that it matches, as a bit mask."""

    line: int
    masks: tuple[int, ...]
    new: int


class Conflict(NamedTuple):
    """Two lines that give different states to one context. `total` when they match just the same ones."""

    first: int
    second: int
    context: str
    total: bool

    def __str__(self) -> str:
        return f"line {self.first} and line {self.second} give different states to the context {self.context}"


@dataclass(frozen=True)
class Heading:
    """What a rule is called and what it acts on."""

    name: str
    text: str  # the source, from which a saved machine rebuilds the rule
    grid: Grid
    symbols: tuple[str, ...]  # of the states; the first is the blank
    neighbours: int


class Rule(ABC):
    """A local rule. A context without a transition keeps its state."""

    _weights: Ints  # (1 + neighbours, states)
    _birth: int  # a blank cell with fewer non-blank neighbours than this stays blank

    def __init__(self, heading: Heading) -> None:
        self.name, self.grid, self.symbols = heading.name, heading.grid, heading.symbols
        self._text, self._neighbours = heading.text, heading.neighbours

    def __repr__(self) -> str:
        return f"<Rule {self.name} on the {self.grid}>"

    @abstractmethod
    def conflicts(self) -> list[Conflict]:
        """Pairs of lines that disagree under symmetry. A later, more general line is a default instead."""

    def next_state(self, state: str, neighbours: Sequence[str]) -> str | None:
        """The new state, given the neighbours in the paper's order; None if no transition applies."""
        new = int(self._apply(np.array([self._context(state, neighbours)]))[0])
        return None if new == NO_RULE else self.symbols[new]

    def minimal_form(self, state: str, neighbours: Sequence[str]) -> str:
        """The least of a context's images under the rule's symmetry, with states ordered as `symbols`."""
        return self._describe(self._context(state, neighbours))

    @abstractmethod
    def _apply(self, contexts: Ints) -> Ints:
        """The new state for each context, or NO_RULE."""

    @abstractmethod
    def _minimal(self, context: int) -> Sequence[int]:
        """The neighbours' states in the minimal form."""

    @cached_property
    def _changes(self) -> Ints:
        """New state minus old, for every context. Only for rules with few contexts, as three states have."""
        contexts, changes = self._changing_contexts(), np.zeros(self._weights.max(axis=1).sum() + 1, np.int8)
        new = self._apply(contexts)
        changes[contexts] = np.where(new == NO_RULE, 0, new - contexts % len(self.symbols))
        return changes

    def _changing_contexts(self) -> Ints:
        """All that may change a cell, and perhaps more."""
        return np.arange(self._weights.max(axis=1).sum() + 1)

    def _quote(self, contexts: Ints) -> list[str]:
        """The transition that applies to each context, for people to read; empty if there is none."""
        pairs = zip(contexts.tolist(), self._apply(contexts).tolist())
        return ["" if new == NO_RULE else f"{self._describe(context)} {self.symbols[new]}" for context, new in pairs]

    def _describe(self, context: int) -> str:
        gap = "" if all(len(symbol) == 1 for symbol in self.symbols) else ","
        around = gap.join(self.symbols[state] for state in self._minimal(context))
        return f"{self.symbols[context % len(self.symbols)]} {around}"

    def _state(self, symbol: str | int) -> int:
        name = str(symbol).upper()
        if name not in self.symbols:
            raise InputError(f"the states of the rule {self.name} are {', '.join(self.symbols)}, not {symbol!r:.60}")
        return self.symbols.index(name)

    def _context(self, state: str, neighbours: Sequence[str]) -> int:
        if len(neighbours) != self._neighbours:
            raise InputError(f"a cell has {self._neighbours} neighbours, not {len(neighbours)}")
        return sum(int(self._weights[at, self._state(symbol)]) for at, symbol in enumerate([state, *neighbours]))

    def _require_quiet_blank(self) -> None:
        if self._apply(np.zeros(1, np.int64))[0] > 0:
            raise InputError(
                f"{self.name} changes a blank cell whose neighbours are all blank, "
                "so infinitely many cells would change in one step"
            )


class TableRule(Rule):
    """Rows that hold in every rotation, and perhaps every mirror image. The first that matches applies."""

    def __init__(self, heading: Heading, rows: Sequence[Row], symmetries: Sequence[Permutation]) -> None:
        super().__init__(heading)
        if len(rows) * len(symmetries) > MAX_ROWS:
            raise LimitError(f"{self.name} has more than {MAX_ROWS:,} rows once it is expanded")
        states, places = len(self.symbols), 1 + self._neighbours
        self._rows, self._symmetries = rows, np.array(symmetries)
        self._weights = np.outer(states ** np.arange(places, dtype=np.int64), np.arange(states))
        masks = np.array([row.masks for row in rows], np.int64).reshape(-1, places)
        orders = np.column_stack([np.zeros(len(symmetries), np.int64), self._symmetries + 1])
        self._masks = masks[:, orders].reshape(-1, places)
        self._new = np.repeat(np.array([row.new for row in rows], np.int8), len(symmetries))
        births = [sum(not mask & 1 for mask in row.masks[1:]) for row in rows if row.masks[0] & 1 and row.new]
        self._birth = max(1, min(births, default=places))
        self._require_quiet_blank()

    @cached_property
    def _accepting(self) -> Ints:
        """(place, state, word): one bit for each expanded row that accepts this state in this place."""
        padded = np.vstack([self._masks, np.zeros((64 - len(self._masks) % 64, self._masks.shape[1]), np.int64)])
        bits = [np.packbits(padded.T >> state & 1, axis=1, bitorder="little") for state in range(len(self.symbols))]
        return np.ascontiguousarray(np.stack(bits, axis=1)).view("<u8")

    def _apply(self, contexts: Ints) -> Ints:
        new: Ints = np.append(self._new, np.int8(NO_RULE))[self._match(contexts)]
        return new

    def _quote(self, contexts: Ints) -> list[str]:
        source = {number: f"{line}  {comment}".strip() for number, line, comment in lines(self._text)}
        rows = (self._match(contexts) // len(self._symmetries)).tolist()
        return [source[self._rows[row].line] if row >= 0 else "" for row in rows]

    def _match(self, contexts: Ints) -> Ints:
        """The first expanded row that matches each context, or -1."""
        states, accepting = len(self.symbols), self._accepting
        found = np.empty(len(contexts), np.int64)
        batch = 1 + (1 << 20) // accepting.shape[2]
        for start in range(0, len(contexts), batch):
            some = contexts[start : start + batch]
            matching = accepting[0, some % states]
            for place in range(1, len(accepting)):
                matching &= accepting[place, some // states**place % states]
            word = (matching != 0).argmax(axis=1)
            bits = matching[np.arange(len(some)), word]
            first = word * 64 + np.bitwise_count(~bits & (bits - np.uint64(1)))
            found[start : start + batch] = np.where(bits != 0, first, -1)
        return found

    def _changing_contexts(self) -> Ints:
        if (np.bitwise_count(self._masks) == 1).all():
            listed: Ints = np.log2(self._masks).astype(np.int64) @ self._weights[:, 1]
            return listed
        return super()._changing_contexts()

    def _minimal(self, context: int) -> Sequence[int]:
        around = context // self._weights[1:, 1] % len(self.symbols)
        least: list[int] = min(around[self._symmetries].tolist())
        return least

    def conflicts(self) -> list[Conflict]:
        found: dict[tuple[int, int], Conflict] = {}
        turns, states = len(self._symmetries), range(len(self.symbols))
        for number, row in enumerate(self._rows):
            meeting = ~np.zeros(self._accepting.shape[2], np.uint64)
            for place, mask in enumerate(row.masks):
                meeting &= np.bitwise_or.reduce(self._accepting[place, [s for s in states if mask >> s & 1]])
            others = np.flatnonzero(np.unpackbits(meeting.view(np.uint8), bitorder="little"))
            others = others[(others >= number * turns) & (self._new[others] != row.new)]
            shared = self._masks[others] & row.masks
            total = (self._masks[others] == row.masks).all(axis=1)
            defaults = others[(shared == row.masks).all(axis=1) & ~total] // turns
            clashing = total | ~np.isin(others // turns, defaults)
            for other, both, same in zip(others[clashing], shared[clashing], total[clashing]):
                pair = row.line, self._rows[other // turns].line
                if pair not in found or same > found[pair].total:
                    context = int(np.log2(both & -both).astype(np.int64) @ self._weights[:, 1])
                    found[pair] = Conflict(*pair, self._describe(context), bool(same))
        return list(found.values())


class CountRule(Rule):
    """Rows that hold in every order of the neighbours, so that only their counts matter."""

    def __init__(self, heading: Heading, rows: Sequence[Row]) -> None:
        super().__init__(heading)
        states = len(self.symbols)
        counts = [0, *(states * (self._neighbours + 1) ** np.arange(states - 1, dtype=np.int64))]
        self._weights = np.array([range(states), *[counts] * self._neighbours], np.int64)
        self._rows, self._matched, room = rows, [], MAX_CONTEXTS
        for row in rows:
            contexts = np.zeros(1, np.int64)
            for weights, mask in zip(self._weights, row.masks):
                contexts = np.unique(contexts[:, None] + weights[mask >> np.arange(states) & 1 == 1])
                if len(contexts) * states > room:
                    raise LimitError(f"{self.name} matches more than {MAX_CONTEXTS:,} contexts")
            self._matched.append(contexts)
            room -= len(contexts)
        # The last entry is a stop that no context reaches.
        listed = np.concatenate([*self._matched, [np.iinfo(np.int64).max]])
        owners = np.repeat(np.arange(len(rows) + 1), [*map(len, self._matched), 1])
        self._known, first = np.unique(listed, return_index=True)
        self._owner = owners[first]
        self._new = np.array([*(row.new for row in rows), NO_RULE], np.int8)[self._owner]
        births = self._known[(self._known % states == 0) & (self._new > 0), None]
        crowds = (births // self._weights[1, 1:] % (self._neighbours + 1)).sum(axis=1)
        self._birth = max(1, int(crowds.min(initial=self._neighbours + 1)))
        self._require_quiet_blank()

    def _apply(self, contexts: Ints) -> Ints:
        at = np.searchsorted(self._known, contexts)
        return np.where(self._known[at] == contexts, self._new[at], NO_RULE).astype(np.int8)

    def _minimal(self, context: int) -> Sequence[int]:
        counts = (context // self._weights[1, 1:] % (self._neighbours + 1)).tolist()
        return [state for state, count in enumerate([self._neighbours - sum(counts), *counts]) for _ in range(count)]

    def conflicts(self) -> list[Conflict]:
        found = {}
        for row, contexts in zip(self._rows, self._matched):
            at = np.searchsorted(self._known, contexts)
            for owner in np.unique(self._owner[at[self._new[at] != row.new]]):
                earlier, shared = self._matched[owner], np.intersect1d(self._matched[owner], contexts)
                if len(shared) < len(earlier) or len(shared) == len(contexts):
                    pair = self._rows[owner].line, row.line
                    found[pair] = Conflict(*pair, self._describe(int(shared[0])), len(shared) == len(earlier))
        return list(found.values())

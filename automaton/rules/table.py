"""A rule's table, as a function of a context: one number that sums a weight for a cell and for each neighbour.

Because a context is a sum, an engine can update it in place when one neighbour changes. In the railway's table, the
cell and its neighbours are the digits of a number in base 3, where W, B and R are 0, 1 and 2:

>>> from automaton.rules.reading import railway_table
>>> railway_table().context("B", "WRWWWWWWWWWW")  # 1 + 2 * 3**2
19
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from dodecarail_support.errors import InputError
from dodecarail_support.kernels.arrays import Int8s, Int64s
from navigation.coordinates.tilings import Tiling

NO_RULE = -1
MAX_STATES = 16
MAX_TRANSITIONS = 500_000  # after variables and symmetries are expanded


class Transition(NamedTuple):
    """The cell, and then each neighbour, has the set of states that it matches, as a bit mask."""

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


class Heading(NamedTuple):
    """What a rule is called and what it acts on."""

    name: str
    text: str  # the source, from which a saved machine rebuilds the rule
    tiling: Tiling
    symbols: tuple[str, ...]  # of the states; the first is the blank
    neighbours: int


class Table(ABC):
    """It never changes once it is made. A context without a transition keeps its state."""

    weights: Int64s  # (1 + neighbours, states)
    birth: int  # a blank cell with fewer non-blank neighbours than this stays blank

    def __init__(self, heading: Heading, transitions: Sequence[Transition]) -> None:
        self.heading = heading
        self.name, self.text, self.tiling, self.symbols, self.neighbours = heading
        self.transitions = transitions

    def __deepcopy__(self, memo: dict[int, Any]) -> "Table":
        return self

    @abstractmethod
    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the transitions, and none of the large arrays that are made from them."""

    @abstractmethod
    def apply(self, contexts: Int64s) -> Int8s:
        """The new state for each context, or NO_RULE."""

    @abstractmethod
    def conflicts(self) -> list[Conflict]: ...

    @abstractmethod
    def _minimal(self, context: int) -> Sequence[int]:
        """The neighbours' states in the minimal form."""

    @cached_property
    def changes(self) -> Int8s:
        """New state minus old, for every context. Only for rules with few contexts, as three states have."""
        contexts = self._changing_contexts()
        new = self.apply(contexts)
        changes = np.zeros(self.context_count, np.int8)
        old = contexts % len(self.symbols)
        changes[contexts] = np.where(new == NO_RULE, 0, new - old)
        return changes

    @property
    def context_count(self) -> int:
        return int(self.weights.max(axis=1).sum()) + 1

    def quote(self, contexts: Int64s) -> list[str]:
        """The transition that applies to each context, for people to read; empty if there is none."""
        pairs = zip(contexts.tolist(), self.apply(contexts).tolist())
        return ["" if new == NO_RULE else f"{self.describe(context)} {self.symbols[new]}" for context, new in pairs]

    def changing_transitions(self) -> list[str]:
        """The transitions that can change a cell, as `quote` gives them. Empty unless it quotes the source."""
        return []

    def describe(self, context: int) -> str:
        """The context's minimal form."""
        gap = "" if all(len(symbol) == 1 for symbol in self.symbols) else ","
        around = gap.join(self.symbols[state] for state in self._minimal(context))
        return f"{self.symbols[context % len(self.symbols)]} {around}"

    def state(self, symbol: str | int) -> int:
        name = str(symbol).upper()
        if name not in self.symbols:
            raise InputError(f"the states of the rule {self.name} are {', '.join(self.symbols)}, not {symbol!r:.60}")
        return self.symbols.index(name)

    def states(self, symbols: Collection[str | int]) -> list[int]:
        known = {symbol: self.state(symbol) for symbol in dict.fromkeys(symbols)}
        return [known[symbol] for symbol in symbols]

    def context(self, state: str, neighbours: Sequence[str]) -> int:
        if len(neighbours) != self.neighbours:
            raise InputError(f"a cell has {self.neighbours} neighbours, not {len(neighbours)}")
        return sum(int(self.weights[at, self.state(symbol)]) for at, symbol in enumerate([state, *neighbours]))

    def _changing_contexts(self) -> Int64s:
        """All that may change a cell, and perhaps more."""
        return np.arange(self.context_count, dtype=np.int64)

    def _require_quiet_blank(self) -> None:
        if self.apply(np.zeros(1, np.int64))[0] > 0:
            raise InputError(
                f"{self.name} changes a blank cell whose neighbours are all blank, "
                "so infinitely many cells would change in one step"
            )


Row = Transition  # its name in the pickles of earlier releases

"""The public class, which holds a rule's table."""

from collections.abc import Sequence
from weakref import WeakValueDictionary

import numpy as np

from automaton.rules.reading import load_table, parse_table, published_table, railway_table
from automaton.rules.table import NO_RULE, Conflict, Table
from dodecarail_support.facade import Facade
from dodecarail_support.io.files import StrPath
from navigation.grids import GRIDS

_RULES: "WeakValueDictionary[Table, Rule]" = WeakValueDictionary()


class Rule(Facade[Table]):
    """A local rule. A context without a transition keeps its state."""

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self.name = table.name
        self.grid = GRIDS[table.tiling.name]
        self.symbols = table.symbols

    def __repr__(self) -> str:
        return f"<Rule {self.name} on the {self.grid}>"

    def conflicts(self) -> list[Conflict]:
        """Pairs of lines that disagree under symmetry. A later, more general line is a default instead."""
        return self._inner.conflicts()

    def next_state(self, state: str, neighbours: Sequence[str]) -> str | None:
        """The new state, given the neighbours in the paper's order; None if no transition applies."""
        new = int(self._inner.apply(np.array([self._inner.context(state, neighbours)]))[0])
        return None if new == NO_RULE else self.symbols[new]

    def minimal_form(self, state: str, neighbours: Sequence[str]) -> str:
        """The least of a context's images under the rule's symmetry, with states ordered as `symbols`."""
        return self._inner.describe(self._inner.context(state, neighbours))


def rule_of(table: Table) -> Rule:
    """A table has just one `Rule`, so a world gives back the very rule that it was given."""
    return _RULES.setdefault(table, Rule(table))


def railway_rule(published_only: bool = False) -> Rule:
    """Margenstern's rule with the ten added transitions, or without them."""
    return rule_of(published_table() if published_only else railway_table())


def load_rule(source: StrPath, grid: str | None = None) -> Rule:
    """A rule from a Life-like name such as `B2/S12`, from a file, or `railway`."""
    return rule_of(load_table(source, grid))


def parse_rule(text: str, grid: str | None = None, name: str = "rule") -> Rule:
    """A rule from its text. `grid` places a Life-like rule; a table names its own."""
    return rule_of(parse_table(text, grid, name))

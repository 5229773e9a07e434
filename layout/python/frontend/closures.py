"""Where the variables are that inner functions use.

A function that has any keeps them in memory, in an *environment*: the address of the one around it, and then a word
for each. An inner function is given the address of the nearest environment, as its first argument.
"""

import ast
from dataclasses import dataclass, field
from typing import Optional

from layout.python.frontend.core import Closure, Def, Definition, Receive, walk
from layout.python.ir.nodes import MAIN


@dataclass(eq=False)
class Scope:
    definition: Definition
    parent: Optional["Scope"]
    own: set[str]  # its variables
    slots: dict[str, int] = field(default_factory=dict)  # those of them that are captured, by their places

    @property
    def outer(self) -> Optional["Scope"]:
        """The nearest one around it that has an environment."""
        scope = self.parent
        while scope and not scope.slots:
            scope = scope.parent
        return scope

    def owner(self, name: str) -> Optional["Scope"]:
        """None for a global variable."""
        scope: Scope | None = self
        while scope and name not in scope.own:
            scope = scope.parent
        return scope


def scopes_of(top: Definition) -> dict[str, Scope]:
    """By the name of each function in it, outer ones first."""
    scopes = {}
    todo: list[tuple[Definition, Scope | None]] = [(top, None)]
    while todo:
        definition, parent = todo.pop()
        nodes = list(walk(definition.body))
        # The variables of comprehensions and temporaries are declared nowhere, and belong where they are set.
        targets = (each for node in nodes if isinstance(node, ast.Assign | Receive) for each in node.targets)
        names = (each.id for each in targets if isinstance(each, ast.Name) and "@" in each.id)
        undeclared = {name for name in names if not (parent and parent.owner(name))}
        declared = set() if definition.name == MAIN else {*definition.local, *definition.parameters}
        scope = scopes[definition.name] = Scope(definition, parent, declared | undeclared)
        inner = [node.definition for node in nodes if isinstance(node, Closure | Def)]
        # A function of the top level sees only global variables.
        todo += ((each, scope if "@" in each.name else None) for each in reversed(inner))
        for node in nodes:
            if isinstance(node, ast.Name) and (owner := scope.owner(node.id)) not in (None, scope):
                assert owner
                owner.slots.setdefault(node.id, len(owner.slots) + 1)
    return scopes

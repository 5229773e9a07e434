"""The lines such as `n = int(input())` that take their value from `--set`, and so need no text and no memory.

The value is in its register from the start. So the line must be run at most once, and before any other use of the name.
"""

import ast
from collections import Counter
from collections.abc import Container, Iterator

from layout.python.frontend.core import Closure, Def, Definition, built_in_of, walk
from layout.python.frontend.names import Resolved
from layout.python.ir.nodes import plain_name


def take_inputs(program: Resolved, wanted: Container[str] | None) -> dict[str, int]:
    """Remove those lines, and return their names, each with its line. With `wanted`, only for those names."""
    return _Finder(program, wanted).found()


class _Finder:
    def __init__(self, program: Resolved, wanted: Container[str] | None) -> None:
        self._program = program
        self._wanted = wanted
        self._mentions = Counter(node.id for node in _everything(program.top) if isinstance(node, ast.Name))
        self._used: set[str] = set()  # so far, in the order of a run
        self._asked: dict[str, int] = {}

    def found(self) -> dict[str, int]:
        if self._mentions["builtin.input"]:
            self._block(self._program.top.body, self._program.top)
        return self._asked

    def _block(self, body: list[ast.stmt], owner: Definition) -> None:
        for at, node in enumerate(body):
            names = _names_asked(node)
            if names and len(set(names)) == len(names) and all(self._can_be_set(name, owner) for name in names):
                body[at] = ast.copy_location(ast.Pass(), node)
                for name in names:
                    self._take(name, owner, node.lineno)
            elif isinstance(node, ast.If):
                self._use(node.test, is_once=True)
                self._block(node.body, owner)
                self._block(node.orelse, owner)
            elif isinstance(node, Def):
                for default in node.definition.signature.defaults:
                    self._use(default, is_once=False)
            else:
                self._use(node, is_once=isinstance(node, ast.Assign | ast.AugAssign | ast.Expr | ast.Return))

    def _can_be_set(self, name: str, owner: Definition) -> bool:
        plain = plain_name(name)
        is_free = name == plain or (name in owner.local and not self._mentions[plain] and plain not in self._asked)
        is_wanted = self._wanted is None or plain in self._wanted
        return is_free and is_wanted and name not in self._used and name not in owner.parameters

    def _take(self, name: str, owner: Definition, line: int) -> None:
        """A function's variable becomes a top-level one, since only those can be set."""
        plain = plain_name(name)
        self._asked[plain] = line
        self._used.add(plain)
        for node in _everything(owner) if name != plain else ():
            if isinstance(node, ast.Name) and node.id == name:
                node.id = plain
                self._program.volatile.add(plain)

    def _use(self, node: ast.AST, is_once: bool) -> None:
        nodes = list(walk([node]))
        is_once = is_once and not any(isinstance(each, ast.comprehension) for each in nodes)
        called = {each.func for each in nodes if isinstance(each, ast.Call)}
        todo = [each.definition for each in nodes if isinstance(each, Closure | Def)]
        for each in nodes:
            if not isinstance(each, ast.Name) or each.id in self._used:
                continue
            self._used.add(each.id)
            if callee := self._program.direct.get(each.id):
                if is_once and each in called and self._mentions[each.id] == 1 and not callee.is_generator:
                    self._block(callee.body, callee)
                else:
                    todo.append(callee)
        while todo:
            names = {each.id for each in _everything(todo.pop()) if isinstance(each, ast.Name)} - self._used
            self._used |= names
            todo += (self._program.direct[name] for name in names if name in self._program.direct)


def _everything(top: Definition) -> Iterator[ast.AST]:
    """With the nodes of the functions inside it."""
    todo = [top]
    while todo:
        definition = todo.pop()
        for node in walk([definition.signature, *definition.body]):
            yield node
            if isinstance(node, Closure | Def):
                todo.append(node.definition)


def _names_asked(node: ast.stmt) -> list[str]:
    match node:
        case ast.Assign([ast.Name(name)], ast.Call(ast.Name("builtin.int"), [asking], [])) if _is_asking(asking):
            return [name]
        case ast.Assign([ast.Tuple(targets)], ast.Call(ast.Name("builtin.map"), [ast.Name("builtin.int"), words], [])):
            names = [target.id for target in targets if isinstance(target, ast.Name)]
            match words:
                case ast.Call(ast.Attribute(asking, "split"), [], []) if _is_asking(asking):
                    return names if len(names) == len(targets) else []
    return []


def _is_asking(node: ast.expr) -> bool:
    """Its prompt is never shown, since the value is given before the run."""
    is_input = isinstance(node, ast.Call) and built_in_of(node) == "input" and not node.keywords
    return is_input and all(isinstance(each, ast.Constant) for each in getattr(node, "args", ()))

"""Which values are True and False. A register holds those as 1 and 0, but Python prints them as words.

Each name and each function gets all the types that it is ever given, anywhere.
"""

import ast
from collections import Counter, defaultdict
from collections.abc import Iterable

from layout.programs.python.module import Module
from layout.programs.python.nodes import BUILT_IN, Ask, Print, arguments_of, callee, leaves, walk
from layout.programs.python.syntax import RefusalError

_TESTS = [BUILT_IN + name for name in ("in", "between", "in_range", "any_of", "all_of")]
_CHOICES = [BUILT_IN + name for name in ("min", "max", "min_of", "max_of")]
_GIVERS = (ast.Assign, ast.For, ast.comprehension, Ask, ast.Return, ast.Call)  # of types

Types = set[type]
_Owned = tuple[ast.AST, str]  # a node, and the function that it is in
_Key = tuple[str, str | int]  # a function or "" for the top level, and one of its names or a place in what it returns


class Truths:
    def __init__(self, module: Module, inputs: Iterable[str] = ()) -> None:
        self._functions = {name: each for name, each in module.functions.items() if not name.startswith(BUILT_IN)}
        self._types: dict[_Key, Types] = defaultdict(set, {("", name): {int} for name in inputs})
        self._widths: Counter[str] = Counter()  # how many numbers each function returns
        bodies = {"": module.body} | {name: function.body for name, function in self._functions.items()}
        nodes = [(node, owner) for owner, body in bodies.items() for node in walk(body)]
        self._prints = {node: owner for node, owner in nodes if isinstance(node, Print)}
        # A worklist: a node is looked at again when something that it has read has grown.
        givers = [(node, owner) for node, owner in reversed(nodes) if isinstance(node, _GIVERS)]
        self._todo: list[_Owned] = list(givers) if self._prints else []
        self._readers: dict[_Key, set[_Owned]] = defaultdict(set)
        self._reader: _Owned | None = None
        while self._todo:
            self._reader = self._todo.pop()
            self._spread(*self._reader)
        self._reader = None

    def is_truth(self, statement: Print, value: ast.expr) -> bool:
        return self._of(value, self._prints[statement]) == {bool}

    def require_clear_prints(self) -> None:
        for statement, owner in self._prints.items():
            for value, form in zip(statement.values, statement.formats):
                if not form and len(self._of(value, owner)) > 1:
                    advice = "say which to print, with int(…) or bool(…)"
                    raise RefusalError(statement, f"has a value that may be a number, or True or False; {advice}")

    def _key(self, name: str, owner: str) -> _Key:
        function = self._functions.get(owner)
        return owner if function and (name in function.assigned or name in function.parameters) else "", name

    def _give(self, key: _Key, types: Types) -> None:
        if not types <= self._types[key]:
            self._types[key] |= types
            self._todo += self._readers.pop(key, ())

    def _read(self, key: _Key) -> Types:
        if self._reader:
            self._readers[key].add(self._reader)
        return self._types[key]

    def _spread(self, node: ast.AST, owner: str) -> None:
        match node:
            case ast.Assign(targets, value):
                for target in targets:
                    self._assign(target, value, owner)
            case ast.For(target, source) | ast.comprehension(target, source):
                for item in _items(source):
                    self._assign(target, item, owner)
            case Ask():
                self._give(self._key(node.target.id, owner), {int})
            case ast.Return(value) if value:
                for place, types in enumerate(self._places(value, owner)):
                    if place == self._widths[owner]:
                        self._widths[owner] += 1
                        self._todo += self._readers.pop((owner, place), ())
                    self._give((owner, place), types)
            case ast.Call() if function := self._functions.get(callee(node)):
                for name, argument in arguments_of(node, function.parameters).items():
                    self._give((callee(node), name), self._of(argument, owner))

    def _assign(self, target: ast.expr, value: ast.expr, owner: str) -> None:
        if isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple):
            for pair in zip(target.elts, value.elts):
                self._assign(*pair, owner)
            return
        for name, types in zip(leaves(target), self._places(value, owner)):
            self._give(self._key(getattr(name, "id", ""), owner), types)

    def _places(self, value: ast.expr, owner: str) -> list[Types]:
        """Of each number in what may be a tuple."""
        if (name := callee(value)) in self._functions:
            self._read((name, self._widths[name]))  # in case it proves to return more
            return [self._read((name, place)) for place in range(self._widths[name])]
        return [{int}, {int}] if name == f"{BUILT_IN}divmod" else [self._of(each, owner) for each in leaves(value)]

    def _of(self, node: ast.expr, owner: str) -> Types:
        match node:
            case ast.Constant(value):
                return {type(value)}
            case ast.Name(name):
                return self._read(self._key(name, owner))
            case ast.Compare() | ast.UnaryOp(ast.Not()):
                return {bool}
            case ast.BinOp(left, ast.BitAnd() | ast.BitOr() | ast.BitXor(), right):
                a, b = self._of(left, owner), self._of(right, owner)
                return a & b | (a | b) & {int}
            case ast.IfExp(_, a_node, b_node):
                return self._of(a_node, owner) | self._of(b_node, owner)
            case ast.GeneratorExp(element):
                return self._of(element, owner)
            case ast.BoolOp(_, values) | ast.Call(_, values) if callee(node) in ("", *_CHOICES):
                return set().union(*(self._of(each, owner) for each in values))
            case ast.Call() if callee(node) in self._functions:
                return self._read((callee(node), 0))
        return {bool} if callee(node) in _TESTS else {int}


def _items(source: ast.expr) -> list[ast.expr]:
    """Nodes with the types of what a loop goes through."""
    match source:
        case ast.Tuple(items):
            return items
        case ast.GeneratorExp(element):
            return [element]
        case ast.Call(_, [inner]) if callee(source) == f"{BUILT_IN}reversed":
            return _items(inner)
    return [ast.Constant(0)]

"""Name resolution. Afterwards a name alone says what it stands for:

    total             a top-level variable or function
    total@3           one of a function; and total@c3, of a comprehension
    builtin.len       a built-in function, or one of a module, such as builtin.math.gcd
    library.allocate  one of the library's, by the name of its def

Each `def` and `lambda` becomes a `Definition`. Annotations and imports are dropped.
"""

import ast
import builtins
from collections import Counter
from collections.abc import Container
from dataclasses import dataclass, field
from itertools import count
from typing import Any, NamedTuple

from layout.python.frontend.bindings import (
    bound_in,
    bound_to_functions,
    defined_once,
    names_in_arithmetic,
    own_nodes,
    unguarded,
    used_as_values,
)
from layout.python.frontend.core import (
    BUILT_IN,
    Closure,
    Def,
    Definition,
    Fail,
    Let,
    assign,
    built_in_of,
    constant,
    plain_signature,
)
from layout.python.frontend.folding import folded
from layout.python.frontend.modules import CONSTANTS, imported
from layout.python.frontend.parsing import RefusalError, refusal, require_supported
from layout.python.frontend.rules.classes import CLASSES, is_exception
from layout.python.ir.nodes import LIBRARY, MAIN, UNSET_NAME

_Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp
_BUILT_INS = {*vars(builtins), "exit", "quit"}
# Any other built-in name that nothing defines is an input, such as id.
_NO_INPUTS = {*CLASSES, *(name for name, each in vars(builtins).items() if is_exception(each))}


class Resolved(NamedTuple):
    top: Definition
    direct: dict[str, Definition]  # the functions whose names are bound once, by their def
    volatile: set[str]  # the variables that may change while an expression is being worked out


@dataclass
class _NameTable:
    names: dict[str, str] = field(default_factory=dict)  # as they are written, and as they are resolved
    direct: set[str] = field(default_factory=set)
    definition: Definition | None = None  # none for a comprehension


def resolved_program(tree: ast.Module, values: Container[str]) -> Resolved:
    """`values` are the built-in functions that can be used as values."""
    return _Resolver(values, ()).program(tree)


def resolved_function(node: ast.FunctionDef, values: Container[str], library: Container[str]) -> Resolved:
    """One of the library's. `library` has all its names."""
    resolver = _Resolver(values, library, prefix=f"{LIBRARY}{node.name}/")
    definition = resolver.definition(node, LIBRARY + node.name)
    return Resolved(definition, resolver.direct, resolver.volatile)


class _Resolver(ast.NodeTransformer):
    def __init__(self, values: Container[str], library: Container[str], prefix: str = "") -> None:
        self.direct: dict[str, Definition] = {}
        self.volatile: set[str] = set()
        self._values = values
        self._library = library
        self._prefix = prefix
        self._scopes = [_NameTable()]  # the top level comes first
        self._serials = count(1)
        self._stars: list[str] = []  # the modules that have been imported whole
        self._numbers: set[str] = set()  # the names that are used in arithmetic somewhere
        self._unbound: set[str] = set()  # the built-in names that the top level will hide, but has not yet
        self._unset: set[str] = set()  # those of them that no line so far can have set, in any branch
        self._functions: set[str] = set()  # the top-level names that are set to a def or a lambda

    def program(self, tree: ast.Module) -> Resolved:
        body = list(unguarded(tree.body))
        top = Definition(MAIN, plain_signature(), [])
        shared = [name for node in ast.walk(tree) if isinstance(node, ast.Global) for name in node.names]
        self._scopes = [self._scope(top, body, "", also=shared)]
        self._numbers = set(names_in_arithmetic(tree))
        self._unbound = (_BUILT_INS & self._scopes[0].names.keys()) - set(shared)
        self._unset = set(self._unbound)
        self._functions = set(bound_to_functions(body))
        for name in sorted((self._unbound & self._functions) - self._scopes[0].direct):
            if name in self._values:  # which it holds until it is hidden
                top.body.append(assign(ast.Name(name, ast.Store()), ast.Name(BUILT_IN + name, ast.Load())))
        for node in body:
            hidden = set(bound_in([node]))
            if isinstance(node, ast.Assign | ast.AnnAssign):  # sum = sum(…) calls the function before it hides it
                top.body += self._block([node])
                self._unbound -= hidden
                self._unset -= hidden
            else:  # a branch may not be taken, and if it is, nothing but a function could be called
                self._unbound -= hidden & self._functions
                self._unset -= hidden
                top.body += self._block([node])
        return Resolved(top, self.direct, self.volatile)

    def definition(self, node: ast.FunctionDef | ast.Lambda, name: str) -> Definition:
        signature = node.args
        if signature.kwarg:
            raise refusal(signature.kwarg, "give each keyword a parameter of its own, or pass a dictionary")
        signature.defaults = [self.visit(each) for each in signature.defaults]
        signature.kw_defaults = [each and self.visit(each) for each in signature.kw_defaults]
        body: list[ast.stmt]
        body = node.body if isinstance(node.body, list) else [ast.copy_location(ast.Return(node.body), node.body)]
        definition = Definition(name, signature, [], 0 if self._library else node.lineno)
        scope = self._scope(definition, body, f"@{next(self._serials)}", also=definition.parameters)
        for parameter in (each for each in ast.iter_child_nodes(signature) if isinstance(each, ast.arg)):
            parameter.arg = scope.names[parameter.arg]
        self._scopes.append(scope)
        definition.body = self._block(body)
        self._scopes.pop()
        return definition

    def _scope(self, definition: Definition, body: list[ast.stmt], suffix: str, also: list[str]) -> _NameTable:
        bound = Counter([*also, *bound_in(body)])
        scope = _NameTable(definition=definition)
        for node in own_nodes(body):
            if isinstance(node, ast.Global | ast.Nonlocal):
                for name in node.names if suffix else ():
                    outer = self._scopes[:1] if isinstance(node, ast.Global) else self._scopes
                    scope.names[name] = self._found(name, outer) or LIBRARY + name
                    self.volatile.add(scope.names[name])
            elif isinstance(node, ast.Import | ast.ImportFrom):
                self._import(node, scope, bound)
        scope.direct = defined_once(body, bound) - scope.names.keys()
        if suffix and scope.direct:  # an inner function must be made just once, at its def, to be equal to itself
            scope.direct -= used_as_values(body)
        for name in bound.keys() - scope.names.keys():
            scope.names[name] = f"{self._prefix}{name}{suffix}"
            definition.local.add(scope.names[name])
        return scope

    def _import(self, node: ast.Import | ast.ImportFrom, scope: _NameTable, bound: Container[str]) -> None:
        for name, full in imported(node).items():
            if name == "*":
                self._stars.append(full.removesuffix("*"))
            elif name not in bound:
                scope.names[name] = BUILT_IN + full
            elif full in self._values:
                raise RefusalError(node, f"imports {name}, which is also assigned to; give one of them another name")

    def _found(self, name: str, scopes: list[_NameTable]) -> str | None:
        return next((scope.names[name] for scope in reversed(scopes) if name in scope.names), None)

    def _block(self, body: list[ast.stmt]) -> list[ast.stmt]:
        return [self.visit(node) for node in body]

    def visit(self, node: ast.AST) -> Any:
        require_supported(node)
        new = folded(super().visit(node))
        return ast.copy_location(new, node) if new is not node else new

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return self._named(node, is_called=False)

    def visit_Call(self, node: ast.Call) -> ast.expr:
        called = node.func
        node.func = self._named(called, is_called=True) if isinstance(called, ast.Name) else self.visit(called)
        if isinstance(called, ast.Name) and self._is_undefined(called.id, node.func):
            if self._stars:
                raise refusal(called, "if it is from a module, write what you need of it as a def")
            return Let([Fail(UNSET_NAME)], constant(None))
        name = built_in_of(node)
        functions = 1 if name in ("map", "filter") else 0
        node.args = [*map(self._function_argument, node.args[:functions]), *map(self.visit, node.args[functions:])]
        has_key = name in ("sorted", "min", "max") or getattr(called, "attr", "") == "sort"
        for keyword in node.keywords:
            if keyword.arg is None:
                raise refusal(keyword, "write each keyword out")
            is_function = has_key and keyword.arg == "key"
            keyword.value = self._function_argument(keyword.value) if is_function else self.visit(keyword.value)
        return node

    def _function_argument(self, node: ast.expr) -> Any:
        """A built-in is going to call it. So the `sum` of `key=sum` is no input, though it may be a variable."""
        if isinstance(node, ast.Name):
            is_unset = node.id in self._unset and len(self._scopes) == 1
            if is_unset or self._found(node.id, self._scopes) is None:
                return self._named(node, is_called=True)
        return self.visit(node)

    def _is_undefined(self, name: str, resolved: ast.expr) -> bool:
        return isinstance(resolved, ast.Name) and resolved.id == name and self._found(name, self._scopes) is None

    def _named(self, node: ast.Name, is_called: bool) -> ast.expr:
        name = node.id
        found = self._found(name, self._scopes)
        is_read = isinstance(node.ctx, ast.Load)
        if found == name and name in self._unbound and is_read and self._is_still_built_in(node, is_called):
            found = None
        if found is None and name in self._library:
            found = LIBRARY + name
        if found is None:
            full = next((star + name for star in self._stars if star + name in self._values), name)
            is_input = name in self._numbers and not is_called  # such as max in `x < max`
            is_known = full in self._values or full in _NO_INPUTS or (is_called and full in _BUILT_INS)
            found = BUILT_IN + full if full in CONSTANTS or (is_known and not is_input) else name
        return ast.copy_location(_name_or_constant(found, node.ctx), node)

    def _is_still_built_in(self, node: ast.Name, is_called: bool) -> bool:
        """Of a name that a later line of the top level assigns to."""
        if node.id in self._functions:
            return not any(scope.definition for scope in self._scopes[1:])
        return is_called

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        node.value = self.visit(node.value)
        match node.value:
            case ast.Name(name) if name.startswith(BUILT_IN):
                return _name_or_constant(f"{name}.{node.attr}", node.ctx)
        return node

    def visit_NamedExpr(self, node: ast.NamedExpr) -> ast.AST:
        self.generic_visit(node)
        self.volatile.add(node.target.id)
        return node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.stmt:
        return assign(self.visit(node.target), self.visit(node.value)) if node.value else ast.Pass()

    def visit_ExceptHandler(self, node: ast.ExceptHandler) -> ast.AST:
        for each in own_nodes(node.body):
            if isinstance(each, ast.Name) and each.id == node.name:
                raise refusal(each, "an exception has only its class, so print a message of your own")
        return self.generic_visit(node)

    def visit_Import(self, node: ast.stmt) -> ast.stmt:
        return ast.Pass()

    visit_ImportFrom = visit_Global = visit_Nonlocal = visit_Import

    def visit_Yield(self, node: ast.expr) -> ast.AST:
        definition = self._scopes[-1].definition
        assert definition
        definition.is_generator = True
        return self.generic_visit(node)

    visit_YieldFrom = visit_Yield

    def visit_Lambda(self, node: ast.Lambda) -> ast.expr:
        return Closure(self.definition(node, f"{self._prefix}lambda@{next(self._serials)}"))

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.stmt:
        scope = self._scopes[-1]
        name = scope.names[node.name]
        signature = node.args
        has_fixed_defaults = all(
            isinstance(each, ast.Constant | None) for each in (*signature.defaults, *signature.kw_defaults)
        )
        if node.name in scope.direct and (len(self._scopes) == 1 or has_fixed_defaults):
            self.direct[name] = self.definition(node, name)
            return Def(self.direct[name])
        decorators = [self.visit(each) for each in node.decorator_list]
        value: ast.expr = Closure(self.definition(node, f"{self._prefix}{node.name}@{next(self._serials)}"))
        ast.copy_location(value, node)
        for decorator in reversed(decorators):
            value = ast.copy_location(ast.Call(decorator, [value], []), decorator)
        return assign(ast.Name(name, ast.Store()), value)

    def visit_GeneratorExp(self, node: _Comprehension) -> ast.expr:
        """Its names are its own, from the first target on."""
        first = node.generators[0]
        source = self.visit(first.iter)
        first.iter = constant(None)
        suffix = f"@c{next(self._serials)}"
        targets = bound_in(each.target for each in node.generators)
        self._scopes.append(_NameTable({name: f"{self._prefix}{name}{suffix}" for name in targets}))
        self.generic_visit(node)
        self._scopes.pop()
        first.iter = source
        return node

    visit_ListComp = visit_SetComp = visit_DictComp = visit_GeneratorExp


def _name_or_constant(name: str, context: ast.expr_context) -> ast.expr:
    full = name.removeprefix(BUILT_IN)
    return constant(CONSTANTS[full]) if full != name and full in CONSTANTS else ast.Name(name, context)

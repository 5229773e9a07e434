"""The run-time library as IR. Each function is compiled when it is first wanted, and then kept."""

import ast
from functools import cache
from pathlib import Path
from threading import RLock

from layout.python.frontend.building import built
from layout.python.frontend.core import Definition
from layout.python.frontend.desugaring import desugar
from layout.python.frontend.names import resolved_function
from layout.python.frontend.parsing import RefusalError
from layout.python.frontend.unit import CompilationUnit
from layout.python.ir.nodes import LIBRARY, Function, Functions, Variable
from layout.python.passes.generators import as_state_machines
from layout.python.passes.unset import check_locals

_FOLDER = Path(__file__).parent.parent / "runtime"


class Library:
    def __init__(self) -> None:
        self.built_ins: dict[str, str] = {}
        self.values: dict[str, Definition] = {}  # as in `CompilationUnit`, and so for the next
        self.with_environment: set[str] = set()
        self._lock = RLock()
        self._sources: dict[str, ast.FunctionDef] = {}
        self._names: set[str] = set()
        self._variables: dict[str, Variable] = {}
        self._units: dict[str, tuple[Definition, CompilationUnit]] = {}
        self._functions: Functions = {}
        for path in sorted(_FOLDER.glob("*.py")):
            for node in ast.parse(path.read_text(encoding="utf-8"), path.name).body:
                self._declare(node, is_primitive=path.stem == "primitives")

    def _declare(self, node: ast.stmt, is_primitive: bool) -> None:
        match node:
            case ast.FunctionDef(name) if not is_primitive:
                assert name not in self._names, f"the library has two functions called {name}"
                self._names.add(name)
                self._sources[LIBRARY + name] = node
                for decorator in (each for each in node.decorator_list if isinstance(each, ast.Call)):
                    self.built_ins |= {ast.literal_eval(known): LIBRARY + name for known in decorator.args}
            case ast.FunctionDef(name) | ast.ClassDef(name):
                self._names.add(name)
            case ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name)):
                self._names.add(name)
                if not is_primitive:
                    assert ast.unparse(node).endswith(" = 0"), f"the library's variable {name} must start at 0"
                    self._variables[LIBRARY + name] = Variable(LIBRARY + name, is_global=True)

    def definition(self, name: str) -> Definition | None:
        with self._lock:
            if name in self._sources and name not in self._units:
                source = self._sources[name]
                definition, direct, volatile = resolved_function(source, self.built_ins, self._names)
                definition.is_specialised = "specialised" in map(ast.unparse, source.decorator_list)
                volatile |= self._variables.keys()
                unit = CompilationUnit(
                    self, direct, volatile, self._variables, f"{name}/", self.values, self.with_environment
                )
                self._units[name] = definition, unit
            return self._units[name][0] if name in self._units else None

    def function(self, name: str) -> Function:
        with self._lock:
            if name not in self._functions:
                self.definition(name)
                definition, unit = self._units[name]
                try:
                    desugar(definition, unit)
                    functions = {each.name: each for each in built(definition, unit)}
                except RefusalError as error:  # which must not be laid at the user's door
                    raise AssertionError(f"{name}, line {getattr(error.node, 'lineno', '?')}: {error}") from error
                check_locals(functions)
                self._functions |= as_state_machines(functions)
            return self._functions[name]


@cache
def library() -> Library:
    return Library()
